"""Minimising the energy. Everything here sees a model only through `discrete.space.Space`."""
