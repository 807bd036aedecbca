"""One point of a sweep: its name, its cost, its record in the store, and its row in a table."""
