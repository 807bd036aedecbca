"""These are the options that a user may give the minimisers. docs/reference.md describes each."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # a point is checked before SciPy loads
    from hfbcore.method.scf.run import Outcome
    from hfbcore.method.scf.stability import Stability

Blocked = dict[int, tuple[int, int] | None]  # each odd species' l and 2 (j - l); None for lowest


class Settings(NamedTuple):
    """The settings are those keys of a point that say how its energy is minimised."""

    theory: str
    algorithm: str
    branch: str
    tolerance: float | None
    max_iterations: int | None
    start_n_v: int
    start_theta: float
    blocked: Blocked = {}  # noqa: RUF012
    blocker: "Blocker | None" = None
    # A feature's test of an HF state. It gets a function that descends from a start, and whether
    # to look for rivals.
    lower_hf: Callable[["Outcome", Callable[..., "Outcome"], bool], "Outcome"] | None = None


class Blocker(NamedTuple):
    """A blocker holds the two ways to find an HFB state with blocked quasiparticles.

    The feature `odd` supplies them.
    """

    lowest: Callable[..., tuple["Outcome", "Stability"]]  # in place of `lowest_hfb`
    after_classic: Callable[..., "Outcome"]  # from the paper's HFB state, by the same algorithm
