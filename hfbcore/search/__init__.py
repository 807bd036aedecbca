"""`algorithm: auto`: the search for the lowest minimum, and the order of HF and HFB."""
