"""Each folder here adds one feature that goes beyond the paper. No feature imports another."""
