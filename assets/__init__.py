"""Thin Dagster assets: one multi-asset per layer, each calling a stage of the library."""
