"""`multipole`: how a finished spherical state answers a deformation. No solver knows of this."""
