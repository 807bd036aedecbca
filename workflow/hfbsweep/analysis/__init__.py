"""What follows from several rows: columns that refer to others, zeros, extrema and limits."""
