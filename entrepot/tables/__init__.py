"""The tables between the files and the results: how each is built and checked."""
