"""This package reads and checks what the user writes.

It holds the keys, columns, formulas, tables, named forces, checks and limits.
"""
