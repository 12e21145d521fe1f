"""Answers "what if" on a page, with the stages kept warm in one process."""
