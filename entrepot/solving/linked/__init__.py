"""Solves roadmaps and hedges: several programs whose designs are tied together."""
