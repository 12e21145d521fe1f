"""Named variants of a study: those of scenarios.yaml, and those that Entrepot adds."""
