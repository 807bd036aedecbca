"""HF, its pairing stability and HFB, in one fixed basis."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.space import Space
from hfbcore.point import Point
from hfbcore.scf import classic, search, starts
from hfbcore.scf.levels import Levels
from hfbcore.scf.run import Outcome, Run, Step
from hfbcore.scf.stability import Stability, pairing_stability

Progress = Callable[[str], None]


@dataclass
class Minima:
    hf: Outcome
    levels: Levels
    builds: dict[str, int]
    stability: Stability | None = None
    hfb: Outcome | None = None  # the HF outcome itself when nothing pairs

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {"hf": self.hf, "hfb": self.hfb} if self.hfb else {"hf": self.hf}

    def mu(self, theory: str) -> float:
        final = self.outcomes[theory].final
        unpaired = theory == "hfb" and not np.iscomplexobj(final.state)
        return self.stability.mu if unpaired and self.stability else final.mu


def minimise(
    point: Point,
    space: Space,
    starts_by_theory: dict[str, Array],
    progress: Progress | None = None,
    explore: bool = True,
    slack: float = 1.0,
) -> Minima:
    """Without `explore`, a start's shell configuration is taken as settled."""
    runs = {theory: _run(point, space, theory, progress, slack) for theory in ("hf", "hfb")}
    particles = point.particles if point.filling is None else point.sector_particles(space.sectors)
    start, pair_start = starts_by_theory.get("hf"), starts_by_theory.get("hfb")
    if point.algorithm == "auto":
        hf = search.lowest_hf(space, particles, runs["hf"], point.branch, start, explore)
    else:
        start = classic.uniform_start(space) if start is None else start.real
        start = classic.admissible(start, particles)
        hf = classic.iterate(space, start, particles, runs["hf"], point.algorithm == "oda")
    minima = Minima(hf, Levels.of(hf.final), {})
    if point.theory == "hfb" and point.algorithm == "auto":
        _pair_automatically(minima, point, runs, pair_start, explore)
    elif point.theory == "hfb":
        _pair_as_published(minima, point, runs["hfb"], pair_start)
    minima.builds = {theory: runs[theory].builds for theory in minima.outcomes}
    return minima


def _run(point: Point, space: Space, theory: str, progress: Progress | None, slack: float) -> Run:
    def report(step: Step) -> None:
        assert progress is not None
        progress(
            f"{theory.upper()}, {space.size} functions, l_max {space.sectors - 1}: "
            f"energy {step.energy:.10g}, residual {step.residual:.1e}"
        )

    limit = point.max_iterations or (20_000 if point.algorithm == "auto" else 1000)
    return Run(limit, point.tolerance, report if progress else None, slack)


def _pair_automatically(
    minima: Minima, point: Point, runs: dict[str, Run], start: Array | None, explore: bool
) -> None:
    space = minima.hf.final.space
    while True:
        minima.stability = pairing_stability(minima.hf.final, minima.levels, starts.ladder(space))
        paired = search.lowest_hfb(
            minima.hf, minima.stability, runs["hfb"], point.branch, start, explore
        )
        if paired is None or paired.final.pairing_norm > 1e-6 or runs["hf"].exhausted:
            break
        # Pairing bridged a barrier and then died out, in a lower HF state.
        hf = search.lowest_hf(
            space, point.particles, runs["hf"], point.branch, paired.final.state, True
        )
        if hf.final.energy > minima.hf.final.energy - hf.final.noise:
            paired = None
            break
        minima.hf, minima.levels, start = hf, Levels.of(hf.final), None
    minima.hfb = paired or minima.hf
    if runs["hfb"].builds and runs["hfb"].exhausted:
        minima.hfb = replace(minima.hfb, status="max_iterations")
    elif paired is None and not minima.stability.converged:
        minima.hfb = replace(minima.hfb, status="stalled")


def _pair_as_published(minima: Minima, point: Point, run: Run, start: Array | None) -> None:
    hf, levels, space = minima.hf.final, minima.levels, minima.hf.final.space
    if minima.hf.status != "converged" and point.algorithm == "roothaan":
        # The paper always sets out from ODA's HF state.
        uniform = classic.uniform_start(space)
        hf = classic.iterate(space, uniform, point.particles, Run(run.max_builds), True).final
        levels = Levels.of(hf)
    minima.stability = pairing_stability(hf, levels, starts.ladder(space))
    if start is None or not np.abs(start.imag).max() > 1e-6:
        start = classic.valence_start(hf, point.start_n_v, point.start_theta)
    else:
        start = classic.admissible(start, point.particles)
    damped = point.algorithm == "oda"
    minima.hfb = classic.iterate(space, start, point.particles, run, damped, minima.stability.mu)
