"""These scripts make the tables and figures of the findings that no sweep file gives."""
