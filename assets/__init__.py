"""Thin Dagster assets: one multi-asset per layer, each calling that layer of the library."""
