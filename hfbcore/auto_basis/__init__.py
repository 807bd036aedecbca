"""`basis: auto`: shrink each source of error until the energy is as accurate as asked.

Read `source`, then `loop`. `kinds` says which sources a model has.
"""
