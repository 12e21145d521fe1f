"""Whole methods, put together from bounds and plans."""
