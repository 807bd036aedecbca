"""`basis: auto` shrinks each source of error until the energy is as accurate as asked.

Read `source` first, and then `loop`. `kinds` says which sources of error a model has.
"""
