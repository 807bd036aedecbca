"""What a user may tell the minimisers. docs/reference.md describes each."""

from typing import NamedTuple

Blocked = dict[
    int, tuple[int, int] | None
]  # each odd species' l and 2 (j - l); None for the lowest


class Settings(NamedTuple):
    theory: str
    algorithm: str
    branch: str
    tolerance: float | None
    max_iterations: int | None
    start_n_v: int
    start_theta: float
    blocked: Blocked
