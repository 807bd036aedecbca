"""These scripts time the solver and the workflow: `make bench`."""
