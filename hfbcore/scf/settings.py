"""What a user may tell the minimisers. docs/reference.md describes each."""

from typing import NamedTuple


class Settings(NamedTuple):
    theory: str
    algorithm: str
    branch: str
    tolerance: float | None
    max_iterations: int | None
    start_n_v: int
    start_theta: float
