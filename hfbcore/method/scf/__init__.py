"""The self-consistent equation (57), and the paper's two algorithms for it (section 4)."""
