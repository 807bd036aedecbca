"""From a model to matrices: mesh, basis, sectors, integrals, and the transforms between them."""
