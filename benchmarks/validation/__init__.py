"""These campaigns hold our results and their errors against independent ones."""
