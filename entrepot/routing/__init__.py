"""Measures distance by road and by sea, offline."""
