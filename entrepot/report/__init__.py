"""The report, drawn from the published tables alone."""
