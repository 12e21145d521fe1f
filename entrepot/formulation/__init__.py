"""Turns the model's tables into one set of sparse arrays, and a solution back into tables."""
