"""This package reads a sweep file, checks it, and expands each of its studies into points."""
