"""Proofs that no plan is better than some value."""
