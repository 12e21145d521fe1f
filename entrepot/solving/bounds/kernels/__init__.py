"""The inner loops of the Lagrangian relaxation, compiled by numba. `lagrangian.py` says what they compute."""
