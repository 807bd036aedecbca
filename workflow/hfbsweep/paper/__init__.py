"""This package makes the figures, tables and checks of Lewin and Paul's paper from studies."""
