"""This package turns a model into matrices.

It holds the basis of section 5.1 of the paper, and the integrals (ij|mn) of section 3.3.
"""
