"""Heuristics that find plans, and prove nothing."""
