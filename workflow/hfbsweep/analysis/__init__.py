"""This package makes `Results` of a study's records: its points, crossings and limits."""
