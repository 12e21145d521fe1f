"""The optimisation: a function from arrays to a plan, with no database in it."""
