"""Proposes positions for new sites. The full model then chooses among them."""
