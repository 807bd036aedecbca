"""All that knows a user's words: keys, columns, named forces, checks and limits."""
