"""This package holds all that we add to a cluster's executor."""
