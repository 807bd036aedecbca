"""The physics, with no discretisation: potentials, their shapes, and the system's size."""
