"""What goes beyond the paper, one folder for each. No feature imports another."""
