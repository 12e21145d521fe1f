"""Finds the plans of scenarios whose models are built: alone, explained, or as a link (a roadmap or a hedge)."""
