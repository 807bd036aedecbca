"""From a model to matrices: the basis of section 5.1, and the integrals (ij|mn) of section 3.3."""
