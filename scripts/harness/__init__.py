"""What the benchmark and the validation share: running the solver, and writing tables."""
