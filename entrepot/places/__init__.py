"""Finds places anywhere in the world, offline."""
