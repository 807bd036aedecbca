"""Variation after projection: the HFB state whose projected energy is lowest.

A pure state is G + iA = (1 + W W^T) / 2 with a unitary W. The states near it are

    1/2 + W (1 / (1 - iZ) - 1/2) W^T,

with Z real and symmetric, and L-BFGS minimises over Z. Each round takes W anew, as the state's
quasiparticles. Z_ij then costs about E_i + E_j, times the weight of the number that it changes into
N. With that weight in the scaling, weak pairs converge as fast as strong ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from hfbcore.arrays import Array, transposed
from hfbcore.features.projection.energy import projected
from hfbcore.method.matrices import resized, shifted
from hfbcore.method.scf.bogoliubov import exact_levels
from hfbcore.method.scf.run import ABOVE_ROUNDING
from hfbcore.method.scf.space import Space
from hfbcore.search.starts import subspace_sizes
from hfbcore.search.theories import Minima

_TO_RANK, _CONVERGED = 1e-7, 1e-12  # what a Newton step would still gain, in the kinetic energy
_STEPS_IN_A_ROUND, _ROUNDS_TO_RANK, _MEMORY = 40, 3, 20
_LEAST_SPACING = 1e-3  # of the kinetic energy per particle
_LEAST_COST, _LEAST_WEIGHT = 0.5, 1e-4  # the first is in the spacing of the levels
_SURE_WEIGHT = 1e-4  # of N, by which the projected energy is divided
_MIXED_SIGNS, _BOLDER = 4, 10  # starts, and how much larger their gaps are
_GAP = 0.3  # of a start, in that spacing


class Minimum(NamedTuple):
    """Where a descent has ended."""

    energy: float
    state: Array
    converged: bool


@dataclass
class Variation:
    """A search that sets out from the HF and HFB minima."""

    minima: Minima
    evaluations: int  # that are left

    def lowest(self, hfb_is_pure: bool) -> Minimum:
        """Return the lowest minimum that is found: ranked in a subspace, and then converged."""
        hfb = self.minima.outcomes["hfb"].final
        whole, (small, *larger) = hfb.space, map(hfb.space.leading, subspace_sizes(hfb.space))
        starts = [*self._bcs_states(small)]
        starts += [resized(hfb.state, small.size)] * bool(hfb_is_pure and hfb.pairing_norms.all())
        found = (self._descend(small, each, _TO_RANK, _ROUNDS_TO_RANK) for each in starts)
        best = min(found, key=lambda each: each.energy)
        for space in larger[:-1]:
            best = self._descend(space, resized(best.state, space.size), _TO_RANK, _ROUNDS_TO_RANK)
        best = self._descend(whole, resized(best.state, whole.size), _CONVERGED, self.evaluations)
        # A subspace may misjudge the HFB state, above whose projection the result must never lie.
        if hfb_is_pure and projected(whole, hfb.state + 0j).energy < best.energy:
            best = self._descend(whole, hfb.state + 0j, _CONVERGED, self.evaluations)
        return best

    @property
    def _spacing(self) -> float:
        scale = self.minima.hf.final.scale
        return float(np.clip(self.minima.levels.spacing, _LEAST_SPACING * scale, scale))

    def _bcs_states(self, space: Space) -> Iterator[Array]:
        """Yield paired states on the HF levels. The HF state itself is stationary, and no start.

        A repulsion gains where the filled and the empty levels pair with opposite signs. Among
        several shells that leaves a choice of signs, and so rival minima.
        """
        field, mu = resized(self.minima.hf.final.field, space.size), self.minima.mu("hf")
        levels, vectors = space.sectors.eigh(field)
        heights = (levels - mu[:, None]) / self._spacing
        is_empty = np.arange(space.size) >= self.minima.levels.shells[:, None]
        drawn = np.random.default_rng(0).normal(0, _BOLDER, (_MIXED_SIGNS, *levels.shape))
        others = [] if space.model.pairs_in_phase else [np.where(is_empty, -1, 1), *drawn]
        for signs in (1, *others[: 1 if space.model.particles == 2 else None]):
            gaps = _GAP * self._spacing / (1 + heights**2) * signs
            pairing = (vectors * gaps[:, None]) @ transposed(vectors)
            yield space.filling.fill(field - 1j * pairing, mu=mu)[0]

    def _descend(self, space: Space, state: Array, goal: float, rounds: int) -> Minimum:
        goal *= space.energy_scale(state) * space.model.particles
        goal, last = max(goal, ABOVE_ROUNDING * space.rounding), np.inf
        while True:
            energy, after = self._round(space, state, goal)
            if after is None or energy >= last or min(rounds, self.evaluations) <= 0:
                return Minimum(energy, state, after is None)
            state, last, rounds = after, energy, rounds - 1

    def _round(self, space: Space, state: Array, goal: float) -> tuple[float, Array | None]:
        """Return a state's energy, and a lower state unless it is at the goal."""
        w = np.stack([exact_levels(own)[1] for own in -shifted(state, -0.5)])
        state = shifted(w @ transposed(w), 1.0) / 2  # pure, even if it was cut from a larger one
        first, self.evaluations = projected(space, state), self.evaluations - 1
        w, steps = self._quasiparticles(space, w, first.field, first.weights)
        d = space.sectors.d[:, None, None]
        slope = -d * steps * (transposed(w) @ first.gradient.conj() @ w).imag
        if (gain := np.vdot(slope, slope)) < goal:
            return first.energy, None
        steps = steps * gain**0.5  # L-BFGS starts with a step of length 1

        def moved(x: Array) -> tuple[Array, Array]:
            inverse = np.linalg.inv(shifted(-1j * steps * x.reshape(steps.shape), 1.0))
            return shifted(w @ shifted(inverse, -0.5) @ transposed(w), 0.5), w @ inverse

        def energy_and_slope(x: Array) -> tuple[float, Array]:
            state, frame = moved(x)
            found, self.evaluations = projected(space, state), self.evaluations - 1
            if not found.weights[:, 1].min() > _SURE_WEIGHT:  # too far: rounding would rule there
                return 1.0, np.zeros(x.shape)
            slope = -d * steps * (transposed(frame) @ found.gradient.conj() @ frame).imag / gain
            slope *= np.vdot(slope, slope) * gain > goal / 2  # a slope of 0 ends the round
            return (found.energy - first.energy) / gain, (slope + transposed(slope)).ravel() / 2

        most = min(_STEPS_IN_A_ROUND, max(self.evaluations, 1))
        options = {"maxfun": most, "maxcor": _MEMORY, "ftol": 0, "gtol": 0}
        start = np.zeros(steps.size)
        end = minimize(energy_and_slope, start, jac=True, method="L-BFGS-B", options=options)
        return first.energy, moved(end.x)[0]

    def _quasiparticles(
        self, space: Space, w: Array, field: Array, weights: Array
    ) -> tuple[Array, Array]:
        """Return W for the quasiparticles of a field, and the step in each Z_ij that costs 1/2."""
        sectors, has_level = space.sectors, space.sectors.has_level(space.size)
        h = shifted(field, -self.minima.mu("hf"))
        h += 4 * np.linalg.norm(h) * ~has_level[:, None] * np.eye(space.size)  # so these come last
        energies, rotation = np.linalg.eigh(-(transposed(w) @ h @ w).real)
        w, energies = w @ rotation, np.abs(energies) + _LEAST_COST * self._spacing / 2
        full = (w.real**2).sum(axis=1)
        fewer, same, more = weights[sectors.group].T[..., None, None]
        holes, particles = (each[:, :, None] * each[:, None] for each in (full, 1 - full))
        weight = 1 + holes * (more / same - 1) + particles * (fewer / same - 1)
        costs = (energies[:, :, None] + energies[:, None]) * np.maximum(weight, _LEAST_WEIGHT)
        steps = (2 * sectors.d[:, None, None] * costs) ** -0.5
        return w, steps * has_level[:, :, None] * has_level[:, None]
