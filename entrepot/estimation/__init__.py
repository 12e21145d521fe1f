"""The steps between extracts and planning tables that SQL is a poor fit for."""
