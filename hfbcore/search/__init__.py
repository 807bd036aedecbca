"""This package implements `algorithm: auto`, the search for the lowest minimum.

It also fixes the order in which HF and HFB are solved.
"""
