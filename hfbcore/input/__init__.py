"""The user's words: keys, columns, formulas, tables, named forces, checks and limits."""
