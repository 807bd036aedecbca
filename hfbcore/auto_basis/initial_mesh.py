"""This module places the mesh's edges from the potential alone, before any error is known.

An error estimate sees only the states that the mesh can hold. So every place that a particle may
reach gets elements as fine as its wavelength, and edges at its walls and at whatever is sharp.
"""

import math
from itertools import pairwise

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.landscape import Landscape, Level
from hfbcore.method.discrete.external import smooth_panels
from hfbcore.method.model import Model

NARROWEST = 1e-9  # element, relative to its radius
GROWTH = 3.0  # of the radius from one edge to the next, since R(r) has a factor 1/r
_PHASE_PER_ORDER = 0.55  # radians to an element
_THIN_BARRIER = 1.0  # an action that does not part two wells
_ACTIONS = np.array([2.5, 7.0, 16.0])  # into a barrier: where its edges lie
_SPARE_ACTION = 1.5
CLEAR_ACTION = 5.0  # past a well that is taken into the box
_NEAR = 0.45  # of the spacing wanted: an edge this close will do
_DIGITS = 2  # of an edge, beyond those of its spacing
_FEATURE_NODES, _FEATURE_ERROR = 10, 3e-3  # a stretch of potential that such a fit misses is sharp
_FELT_SHARE, _FELT_AREA = 10, 0.03  # times the root of the accuracy
_FEATURE_NEIGHBOURS, _FEATURE_ROUNDS = 3, 8
_FAIR_WIDTH, _FAIR_PHASE = 2.0, 2.0  # times the well's width, and the phase that a new mesh has
_CLOSE_TO_ORIGIN = 0.05
_MOST_ELEMENTS = 2000  # in one well; more than any basis can have


def tidy(edge: float, spacing: float) -> float:
    """Round an edge to few digits, so that a mesh is short to write down."""
    return round(float(edge), _DIGITS - math.floor(math.log10(spacing)))


def merged(edges: Array, wanted: Array) -> Array:
    """Add each wanted edge that lies in the box, unless an edge is already close to it."""
    wanted = np.unique(wanted[(wanted > 0) & np.isfinite(wanted)])
    gaps = np.diff(np.r_[0, wanted, np.inf])
    for edge, spacing in zip(wanted, np.minimum(gaps[:-1], gaps[1:]), strict=True):
        distance = np.abs(edges - edge).min()
        if edge < edges[-1] and distance > max(_NEAR * spacing, NARROWEST * edge):
            edges = np.union1d(edges, [tidy(edge, min(spacing, distance))])
    return edges


def merged_cuts(edges: Array, cuts: Array) -> Array:
    """Add the cuts that another state asks for, in the elements that are not cut yet."""
    shared = np.intersect1d(edges, cuts)
    taken = np.searchsorted(shared, np.setdiff1d(edges, shared))
    return np.union1d(edges, cuts[~np.isin(np.searchsorted(shared, cuts), taken)])


def graded(edges: Array) -> Array:
    """Add edges in geometric steps between any two neighbours whose ratio is too large."""
    wide = [(a, b) for a, b in pairwise(np.unique(edges)) if 0 < GROWTH * a < b]
    pieces = [np.geomspace(a, b, 1 + math.ceil(math.log(b / a, GROWTH) - 0.1)) for a, b in wide]
    return np.concatenate([edges, *(piece[1:-1] for piece in pieces)])


def with_kinks(model: Model, edges: Array) -> Array:
    """Put an edge exactly on each kink of the external potential, in place of any that is close."""
    for kink in model.external.kinks(edges[-1]):
        if kink not in edges:
            index = np.searchsorted(edges, kink)
            width = edges[index] - edges[index - 1]
            close = np.abs(edges - kink) < NARROWEST * max(kink, width)
            edges = edges if close[[0, -1]].any() else np.union1d(edges[~close], [kink])
    return edges


def with_features(model: Model, edges: Array, accuracy: float) -> Array:
    """Add edges at each bump, dip or slope of the potential that its element is too wide for.

    Such a feature is much narrower than its element. Its tails get edges too.
    """
    for _ in range(_FEATURE_ROUNDS if model.external.terms else 0):
        before, edges = edges, _with_sharpest(model, edges, accuracy)
        if len(edges) == len(before):
            break
    return edges


def with_compton_tails(edges: Array, length: float) -> Array:
    """Add edges within a Compton length of each wall.

    A relativistic state reaches that far past any wall, which a far wider element would hide.
    """
    widths, added = np.diff(edges), []
    for edge, left, right in zip(edges[1:-1], widths[:-1], widths[1:], strict=True):
        step, room = min(left, right), max(left, right)
        while (step := GROWTH * step) < min(room / GROWTH, GROWTH * _ACTIONS[1] * length):
            added.append(tidy(edge + np.sign(right - left) * step, step))
    return np.union1d(edges, added)


def _with_sharpest(model: Model, edges: Array, accuracy: float) -> Array:
    # A potential that the mesh misses changes the energy to second order.
    error = min(_FEATURE_ERROR, _FELT_SHARE * accuracy**0.5)
    panels = smooth_panels(model, edges, _FEATURE_NODES, error, _FELT_AREA * accuracy**0.5)
    widths, owners = np.diff(panels), np.searchsorted(edges, panels[:-1], "right") - 1
    near = np.arange(len(widths))[:, None] + np.arange(
        -_FEATURE_NEIGHBOURS, _FEATURE_NEIGHBOURS + 1
    )
    near = np.clip(near, 0, len(widths) - 1)
    least = np.where(owners[near] == owners[:, None], widths[near], np.inf).min(axis=1)
    sharp = (widths < np.diff(edges)[owners] / 3) & (widths < 1.5 * least)
    # A core is graded later.
    core = max(model.core_radius(edges[-1]), widths[0] * (widths[0] < edges[1]))
    sharp &= panels[:-1] > 2 * core
    return merged(edges, np.r_[panels[:-1][sharp], panels[1:][sharp]])


class _Profile:
    """A profile adds up the WKB phase in the wells and the action in the barriers, from r = 0."""

    def __init__(self, landscape: Landscape, level: Level, window: tuple[float, float]) -> None:
        landscape.resolve(level, *window)
        self.r, depths = landscape.edges, landscape.depths(level)
        steps = np.sqrt(np.abs(depths) / landscape.kinetic) * np.diff(self.r)
        allowed = (depths > 0) & (self.r[1:] > window[0]) & (self.r[:-1] < window[1])
        self.phase = np.r_[0, np.cumsum(np.minimum(steps, 1e9) * allowed)]
        self._steps = steps * (depths <= 0)
        self.regions: list[tuple[int, int]] = []  # the edges between which particles may move
        changes = np.flatnonzero(np.diff(np.r_[False, allowed, False]))
        for start, end in changes.reshape(-1, 2).tolist():
            if self.regions and steps[self.regions[-1][1] : start].sum() < _THIN_BARRIER:
                start = self.regions.pop()[0]
            self.regions.append((start, end))

    def into_barrier(self, edge: int, limit: int, actions: Array) -> Array:
        """Return the radii at which a barrier's action reaches the given values.

        The action is counted from the edge with the index `edge` towards that with the index
        `limit`.
        """
        way = 1 if limit > edge else -1
        steps = self._steps[min(edge, limit) : max(edge, limit)][::way]
        totals = np.r_[0, np.cumsum(steps)]
        return np.interp(actions, totals, self.r[edge + way * np.arange(len(totals))], right=np.nan)


def with_levels(
    edges: Array,
    landscape: Landscape,
    level: Level,
    order: int,
    window: tuple[float, float] = (0.0, np.inf),
    sparing: bool = False,
) -> Array:
    """Add the edges that particles up to the energy `level` need, in each well.

    With `sparing`, a well whose mesh is already fine enough to show a level is left alone.
    """
    profile = _Profile(landscape, level, (window[0], min(window[1], edges[-1])))
    r, regions = profile.r, profile.regions
    limits = [0, *(edge for region in regions for edge in region), len(r) - 1]
    for index, (start, end) in enumerate(regions):
        phases = profile.phase[start : end + 1]
        count = min(
            math.ceil((phases[-1] - phases[0]) / (_PHASE_PER_ORDER * order)), _MOST_ELEMENTS
        )
        if sparing and _is_fair(edges, profile, start, end, order):
            continue
        within = np.interp(
            np.linspace(phases[0], phases[-1], count + 1)[1:-1], phases, r[start : end + 1]
        )
        inner = profile.into_barrier(start, limits[2 * index], _ACTIONS)
        outer = profile.into_barrier(end, limits[2 * index + 3], _ACTIONS)
        # A wall close to the origin, beside the well's own size, is left to the error estimate.
        is_apart = r[start] > _CLOSE_TO_ORIGIN * r[end] or np.isfinite(inner[0])
        first = [r[start]] if is_apart else []
        outside = graded(np.r_[r[end], outer[np.isfinite(outer)]])
        edges = merged(edges, np.r_[inner, graded(np.r_[first, within, r[end]]), outside])
    return edges


def _is_fair(edges: Array, profile: _Profile, start: int, end: int, order: int) -> bool:
    """Say whether the mesh would show a level in that well, so that its error can be measured."""
    low, high = profile.r[start], profile.r[end]
    own = edges[max(np.searchsorted(edges, low, "right") - 1, 0) : np.searchsorted(edges, high) + 1]
    phases = np.diff(np.interp(own, profile.r, profile.phase))
    fits = np.diff(own).min() < _FAIR_WIDTH * (min(high, edges[-1]) - low)
    return bool(fits and phases.max() < _FAIR_PHASE * _PHASE_PER_ORDER * order)


def last_turning_point(landscape: Landscape, level: float, end: float) -> float:
    """Return the outer turning point of the outermost well that holds a level below `level`.

    If no well holds one, return that of the strongest well, or 0 if there is no well.
    """
    profile = _Profile(landscape, level, (0.0, end)) if level > -np.inf else None
    if not profile or not profile.regions:
        return 0.0
    r, regions = profile.r, profile.regions
    if nodes := list(landscape.nodes(level, end=end)):
        return float(max(r[last] for first, last in regions if r[first] < nodes[-1][0]))
    return float(r[max(regions, key=lambda region: np.ptp(profile.phase[list(region)]))[1]])


def box_for(
    landscape: Landscape, level: float, window: tuple[float, float], accuracy: float
) -> float:
    """Return an r_max so far past the window's last well that the density falls by `accuracy`."""
    profile = _Profile(landscape, level, window)
    if not profile.regions:
        return 0.0
    start = float(profile.r[profile.regions[-1][1]])
    reach = reach_of_action(landscape, level, start, _SPARE_ACTION - math.log(accuracy) / 2)
    return tidy(reach, reach - start)


def reach_of_action(landscape: Landscape, level: float, start: float, action: float) -> float:
    """Return the radius at which a state at that level has fallen by exp(-action) since `start`."""
    r = np.maximum(landscape.edges, start)
    rates = np.sqrt(np.maximum(-landscape.depths(level), 0) / landscape.kinetic)
    totals = np.r_[0, np.cumsum(rates * np.diff(r))]
    return max(
        float(np.interp(action, totals, r, right=GROWTH * start)), start * (1 + 3 * NARROWEST)
    )


def well_before(
    landscape: Landscape, level: float, start: float, node: float
) -> tuple[float, float]:
    """Return the ends of the last well that begins between `start` and a node."""
    profile = _Profile(landscape, level, (start, np.inf))
    return [(profile.r[a], profile.r[b]) for a, b in profile.regions if profile.r[a] < node][-1]
