"""`basis: auto`: shrink each source of error until the energy is as accurate as asked.

Read `source.py`, then `loop.py`. `kinds.py` says which sources a model has.
"""
