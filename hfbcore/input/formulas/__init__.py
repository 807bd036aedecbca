"""Potentials that are given as formulas in r: parsing them, and bounding them at any scale."""
