"""`basis: auto`: refine mesh, box and l_max until the energy is as accurate as asked."""
