"""What the formulation hands to a solver, and what it gets back."""
