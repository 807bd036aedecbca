"""This package holds the model, basis, energy and two algorithms of Lewin and Paul's paper.

A state is a pair (G, A) of real symmetric matrices for each angular momentum l (section 3.3). The
code holds it as one complex stack G + iA, and its fields as h_G + ip. In HF both are real.

Read `model`, then `terms` for the energy, `scf/space` for its field, `scf/filling` and
`scf/chemical_potential` for the state that a field holds, and `scf/algorithms`. `discrete` does the
integrals. Equations are cited as docs/notation.md explains.
"""
