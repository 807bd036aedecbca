"""This module says where in the box the levels of many hats must be fine, and how many it takes.

The box's own levels resolve all of it evenly, so a compact state in a wide box needs hundreds of
them. Graded levels are as fine as the state where it lives, and coarse in the empty rest.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.model import Model
from hfbcore.method.size import estimate_size, fermi_number, start_radius

LEAST_LEVELS = 48
_WIDTH = 1.3  # times a state's radius: there the levels are half as fine as at the centre
_EVEN_SHARE = 0.2  # of the levels: enough for a smooth state that fills the box
_FELT = 0.1  # of the kinetic energy: a potential that falls by less draws no state outwards
# The levels that pass the check, over k_F times `Grading.length`. The cusp of a pair needs most,
# and the more so the more sectors resolve it.
_PER_WAVE, _PER_WAVE_WITH_PAIRS, _PER_WAVE_AND_SECTOR, _MOST_SECTORS = 5, 6.4, 1.3, 8
_AS_IF_MORE = 8  # particles: a few are weakly bound, and their small energy needs more decimals
_TWO_PAIRS = 4  # particles: fewer are little more than one pair, and need up to twice as many
_FOR_A_SHELL = 2  # which may be much thinner than its radius
_PER_NAMED_LEVEL = 2  # which may reach the wall, where the levels are coarsest


@dataclass(frozen=True)
class Grading:
    """A `Grading` shares out the levels among states of several radii, and the box as a whole."""

    compact: float  # the radius of the compact start, which is among the radii
    radii: tuple[float, ...]
    r_max: float
    is_hollow: bool = False  # whether the potential draws the state away from the centre

    @classmethod
    def expected(cls, model: Model, r_max: float) -> Self:
        """Return the grading for a compact state, for an atom's core, and for wells further out."""
        compact, r = min(start_radius(model, r_max), r_max / 2), model.external.samples(r_max)
        with np.errstate(all="ignore"):
            values = model.external(r)
            fall = values - np.fmin.accumulate(values[::-1])[::-1]
        outermost = float(r[fall > _FELT * model.kinetic / compact**2].max(initial=0))
        radii = {compact, min(compact, estimate_size(model).core), max(compact, outermost)}
        return cls(compact, tuple(sorted(radii)), r_max, outermost > 0)

    def wavenumbers(self, r: Array) -> Array:
        """Return how fine the levels are at each radius, relative to the centre."""
        return self._density(r) * self.length

    @property
    def length(self) -> float:
        """Return the size of the box whose own levels are as fine as these are at the centre."""
        return 1 / float(self._density(np.zeros(1))[0])

    def levels(self, model: Model, l_max: int, pairs: bool, named: int) -> int:
        """Return about how many levels hold a compact state, and the `named` lowest levels of h."""
        widths = replace(self, radii=(self.compact,)).length / self.compact
        waves = fermi_number(model.particles + _AS_IF_MORE) * widths
        waves *= _FOR_A_SHELL if self.is_hollow else len(self.radii) ** 0.5  # a core takes a share
        with_pairs = _PER_WAVE_WITH_PAIRS + _PER_WAVE_AND_SECTOR * min(l_max, _MOST_SECTORS)
        with_pairs *= float(np.clip(_TWO_PAIRS / model.particles, 1, 2))
        for_the_state = round((with_pairs if pairs else _PER_WAVE) * waves)
        at_the_wall = float(self._density(np.array([self.r_max]))[0]) * self.r_max
        return max(LEAST_LEVELS, for_the_state, round(_PER_NAMED_LEVEL * named / at_the_wall))

    def _density(self, r: Array) -> Array:
        """Return the share of a level's nodes per unit length.

        Each radius adds a Lorentzian. The sine makes it even about the wall, as about the centre;
        a slope there would spoil a state that leans on the wall.
        """
        steepness = (2 * self.r_max / (np.pi * _WIDTH * np.array(self.radii)[:, None])) ** 2
        bumps = np.sqrt(1 + steepness) / (1 + steepness * np.sin(np.pi / 2 * r / self.r_max) ** 2)
        return (_EVEN_SHARE + (1 - _EVEN_SHARE) * bumps.mean(axis=0)) / self.r_max
