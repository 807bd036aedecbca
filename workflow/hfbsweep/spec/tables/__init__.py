"""This package reads a table of points, as text or as a workbook, however it was saved."""
