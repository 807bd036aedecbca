"""This package parses potentials that are given as formulas in r, and bounds them at any scale."""
