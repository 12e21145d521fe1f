"""Runs a method against the clock, here or on other workers."""
