"""A survey looks at the problem before any solve, to find its scales and where particles sit."""

import math
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.auto_basis.lattice import lattice_of
from hfbcore.input.checks import check_potentials
from hfbcore.input.keys import Point
from hfbcore.input.limits import MAX_L
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential
from hfbcore.method.scf.space import Space
from hfbcore.method.size import self_bound_radii
from hfbcore.search import starts

if TYPE_CHECKING:
    from hfbcore.features.nuclei.nucleons import Nucleons

Window = tuple[float, float]

_BALL_EDGES = np.array([0.45, 1.0, 1.8, 3.2])  # in units of a self-bound state's radius
_NUCLEAR_ELEMENT = 1.9  # times the radius per nucleon, which makes about 2.6 fm
_NUCLEAR_TAIL = np.array([1.3, 3.6])  # elements, past the even ones
_LAID_HEAT = 4  # temperatures
_CLEAR = 0.8  # of the box: an edge beyond that would leave a sliver
_SWELLING = 5  # of the box, for particles that screen their own well
_LOOSE_BOX = 4  # times the size, for particles that nothing binds so far
_MOST_RIVALS, _MOST_WELLS = 3, 8
_OUT_OF_REACH = 10  # times the energies at stake: the wall around a start in one well


def nucleons_of(model: Model) -> "Nucleons | None":
    """Return a nuclear model's `Nucleons`, or None, without importing the feature `nuclei`."""
    return getattr(model, "nucleons", None)


class RefinementDefaults(NamedTuple):
    """These tuned values of the refinement differ between a nucleus and a cloud of particles.

    A nucleus has a sharp surface and a fixed density. The values must pass `make campaign` and
    `make nuclei-campaign`.
    """

    order_step: int = 3  # to the finer basis that checks a mesh
    rivals_error: float = 100  # times the winner's, on a mesh that was not made for them
    shells_per_cube_root: float = 0.8  # the l that N particles reach
    verdict_box: float = 60  # times the system's size: in a smaller box nothing is called unbound
    growth: float = 9  # of a box that does not bind yet

    @classmethod
    def of(cls, model: Model) -> "RefinementDefaults":
        own = nucleons_of(model)
        defaults = cls(verdict_box=7, growth=2.5) if own else cls()
        if model.saturates:
            defaults = defaults._replace(order_step=2, rivals_error=10)
        if own and any(own.spin_orbit):  # the highest l intrudes from above
            defaults = defaults._replace(shells_per_cube_root=1.27)
        return defaults


class Survey:
    """A survey finds the scales of a point, and the wells in which its particles may sit."""

    def __init__(self, point: Point) -> None:
        model, r_max = self.model, self.r_max = point.model, point.r_max
        self.accuracy, self.defaults = point.accuracy or 1.0, RefinementDefaults.of(model)
        self.named = point.named_levels
        # How far above mu a level still counts, and how far it gets a mesh at once.
        self.hottest = model.temperature * (_LAID_HEAT - math.log(self.accuracy))
        self.laid_heat = model.temperature * _LAID_HEAT
        self._l_max = MAX_L if point.l_max is None else point.l_max
        self.landscape = Landscape(model.external, model.kinetic, r_max)
        self.lattice = lattice_of(model, self.landscape)
        self._find_level(self.lattice.box if self.lattice else np.inf)
        if self.extent > self.landscape.known_until:  # a warning follows
            self._find_level(self.landscape.known_until)
        # A trap makes a ball that would be larger than it beside the point.
        held = self.extent if self.fermi_level is not None else np.inf
        self.radii = [r for r in self_bound_radii(model) if r < min(held, r_max or np.inf)]
        self.size = max([self.extent, *self.radii]) or r_max or self._any_length()
        self.radius = self.radii[0] if self.radii else self.size
        self.can_pair = point.theory == "hfb" and model.can_pair(r_max or 10 * self.size)

    def _find_level(self, end: float) -> None:
        """Find the last level of particles that do not interact, and how far out they reach."""
        model = self.model
        self.fermi_level = self.landscape.fermi_level(
            model.most_of_a_species, self._l_max, (0.0, end)
        )
        self.level = self._loose_level() if self.fermi_level is None else self.fermi_level
        self.level += self.laid_heat
        self.extent = initial_mesh.last_turning_point(self.landscape, self.level, end)

    def first_edges(self, order: int) -> Array:
        """Return the edges of the first mesh, which resolves the wells and any self-bound state."""
        places = [(self.level, (0.0, self.extent)), *self._rivals] if self.extent else self._rivals
        reach = self.r_max or (self.lattice.box if self.lattice else self._first_box(places))
        edges = initial_mesh.with_kinks(self.model, np.r_[0, reach])
        for level, window in places:
            edges = initial_mesh.with_levels(edges, self.landscape, level, order, window)
        for radius in self.radii if self.radii or places else [self.size]:
            inner = self._ball_edges(radius)
            edges = initial_mesh.merged(
                edges, initial_mesh.graded(np.r_[inner[inner < _CLEAR * reach], reach])
            )
        edges = initial_mesh.merged(edges, initial_mesh.graded(edges[-2:]))
        return self.finished(edges)

    def finished(self, edges: Array) -> Array:
        """Add the edges that sharp features of the potential, and relativistic tails, need.

        The potentials are first checked out to the end of the box, which may have grown.
        """
        check_potentials(self.model, edges[-1])
        edges = initial_mesh.with_features(self.model, edges, self.accuracy)
        return initial_mesh.with_compton_tails(edges, 1 / self.model.dispersion.rest_momentum)

    def _ball_edges(self, radius: float) -> Array:
        """Return the edges for a self-bound state.

        A saturated nucleus needs even elements, as far out as its surface reaches.
        """
        if not self.model.saturates:
            return radius * _BALL_EDGES
        width = _NUCLEAR_ELEMENT * radius / self.model.particles ** (1 / 3)
        even = np.linspace(0, radius + width / 2, 1 + math.ceil(radius / width + 0.4))
        return np.r_[even[1:], even[-1] + width * _NUCLEAR_TAIL]

    def _first_box(self, places: list[tuple[float, Window]]) -> float:
        if self.hottest:
            places = [(self.level + self.hottest - self.laid_heat, (0.0, np.inf))]
        ends = [initial_mesh.box_for(self.landscape, *place, self.accuracy) for place in places]
        reach = max([*ends, *(self._ball_edges(radius)[-1] for radius in self.radii)], default=0.0)
        if self.fermi_level is None:
            reach = min(reach or np.inf, _LOOSE_BOX * self.size)
        elif self._push > abs(self.level) and self.landscape.threshold < np.inf:
            reach *= _SWELLING
        return initial_mesh.tidy(reach, max(reach - self.extent, initial_mesh.NARROWEST * reach))

    def has_several_wells(self, level: float) -> bool:
        return bool(self.model.external.terms) and len(self._wells(level)) > 1

    def starts(self, space: Space, level: float | None) -> list[Array]:
        """List starting states for minima that the solver's own starts may miss.

        `level` is the energy of the last filled level, if a solve has found it.
        """
        if not self.model.interacts:
            return []
        found = [starts.unpaired_start(space, radius) for radius in self.radii[1:]]
        windows = [window for _, window in self._rivals]
        if not windows and self.model.external.terms:
            level = self.level + self._push if level is None else level
            windows = [w for w in self._wells(level) if w[0] < space.basis.r_max][:_MOST_WELLS]
        if len(windows) < 2:
            return found
        wall = _OUT_OF_REACH * (
            abs(self.level) + abs(level or 0) + self._attraction + space.kinetic_levels[0, 0]
        )
        fields = [starts.confined(space, window, wall) for window in windows]
        found += [space.filling.fill(field)[0] for field in fields] if self._rivals else []
        return [*found, starts.coherent_start(space, fields, wall)]

    @cached_property
    def _push(self) -> float:
        """Return roughly how much the repulsion of the other particles raises a level."""
        distances = np.geomspace(self.size / 10, self.size, 5)
        return self.model.particles * max(0.0, float(self.model.interaction(distances).mean()))

    @cached_property
    def _attraction(self) -> float:
        """Return the most energy that a particle could gain from the attraction of the others."""
        model = self.model
        depth = self.landscape.squared_wave_number(self.level)
        shortest = min(self.radius, depth**-0.5 if depth else np.inf) / 3
        r = model.interaction.samples(2 * (self.r_max or _LOOSE_BOX * self.size))
        return 2 * model.particles * max(0.0, -model.interaction(r[r >= shortest]).min(initial=0))

    @cached_property
    def _rivals(self) -> list[tuple[float, Window]]:
        """List the wells that compete for the particles.

        With attraction a higher well may win, so the best few and the innermost get a mesh.
        """
        if not self.model.external.terms or not self._attraction:
            return []
        top = min(self.level + self._attraction, self.landscape.threshold)
        windows = self._wells(top)
        if len(windows) < 2:
            return []
        particles = min(self.model.particles, 2)
        places = [(self.landscape.fermi_level(particles, 0, w), w) for w in windows]
        bound = [(level, window) for level, window in places if level is not None]
        return sorted({*sorted(bound)[:_MOST_RIVALS], *bound[:1]})

    def _wells(self, level: float) -> list[Window]:
        """List the first wells that hold a level below this one."""
        level = min(level, self.landscape.threshold)
        holding = (
            w for w in self.landscape.wells(level) if any(self.landscape.nodes(level, 0, *w))
        )
        return list(islice(holding, _MOST_WELLS**2))

    def _loose_level(self) -> float:
        """Return a level just below the threshold, on the scale of the strongest attraction."""
        landscape, threshold = self.landscape, self.landscape.threshold
        if not np.isfinite(threshold):
            return -np.inf
        landscape.resolve(threshold)
        strengths = landscape.depths(threshold) * np.diff(landscape.edges) * landscape.edges[1:]
        if strengths.max() <= 0:
            return threshold
        length = landscape.edges[1:][np.argmax(strengths)]
        floor = landscape.depths(threshold)[np.argmax(strengths)]
        return threshold - min(self.model.kinetic / length**2, floor) / _OUT_OF_REACH

    def _any_length(self) -> float:
        """Return a length scale for a problem in which nothing attracts.

        It is the shortest length in a potential's formula, or the one at which a force begins to
        rival the kinetic energy.
        """
        model = self.model
        if (own := nucleons_of(model)) and model.saturates:  # a denser start could collapse
            density = (model.kinetic / own.density_strength) ** (1 / (own.density_power + 1 / 3))
            return float((3 * model.particles / (4 * np.pi * density)) ** (1 / 3))
        whole = Potential(sum((force.terms for force in model.all_forces), model.external.terms))
        if np.isfinite(whole.shortest_length):
            return whole.shortest_length
        return whole.natural_length(model.kinetic)
