"""Dagster definitions, and the command line that drives them."""
