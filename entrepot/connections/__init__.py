"""Other people's databases: where they are, how their rows are read, and how results are written to them."""
