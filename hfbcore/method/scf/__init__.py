"""This package solves the self-consistent equation (57) by the paper's algorithms (section 4)."""
