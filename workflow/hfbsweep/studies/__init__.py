"""Reading a sweep file, checking it, and expanding its studies into points."""
