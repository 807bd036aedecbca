"""From a model to matrices: mesh, basis, integrals and the mean field."""
