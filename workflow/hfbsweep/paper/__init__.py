"""The figures, tables and checks of Lewin and Paul's paper, from ordinary studies."""
