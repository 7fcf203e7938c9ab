"""Reading the files that solvers write, and writing results."""
