"""This module estimates each finite element's error in the energy, and where to cut it.

G contains the pair amplitude too, as A^2, so a mesh that resolves G resolves both.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array, gauss, transposed
from hfbcore.auto_basis.initial_mesh import GROWTH, NARROWEST, tidy
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.scf.iterate import Iterate

_FASTEST_DECAY, _SLOWEST_DECAY = 3e-3, 0.8  # of the energy, from two degrees to the next two
_SINGULAR_DECAY, _ONE_SIDED = 0.1, 0.8  # slower, and with such like signs: the trouble is at an end
_TOWARDS_AN_END = 0.2  # of the element
_MOST_GRADED_CUTS, _GAIN_PER_CUT = 4, 25
_LAYER = 3  # decay lengths: the first element inside a wall
_CLOSE = 0.03  # of its kinetic energy: a first mesh places a level better than that
_WATCH_MARGIN = 3
_WATCHED_FREE = 2  # levels of a sector above the threshold; a large box has any number of them
_FINEST = 3e-13  # first edge, over the state's radius: below it, rounding swamps the momenta
_LEFT_ALONE = 0.5  # of the budget goes to the elements that are not cut


@dataclass(frozen=True, eq=False)
class ElementErrors:
    """This class holds each element's share in the error of the energy, and where to cut it."""

    edges: Array
    errors: Array
    places: Array  # where to cut each element, from 0 to 1
    rounding: float  # of the energy, from the cancellation on small elements
    finest: float  # the least that the first edge may be

    @property
    def total(self) -> float:
        return float(self.errors.sum())

    def too_large(self, budget: float) -> Array:
        """Return the fewest elements to cut so that the others' errors stay well within budget."""
        order = np.argsort(self.errors)
        chosen = order[np.cumsum(self.errors[order]) > _LEFT_ALONE * budget]
        least = np.maximum(10 * NARROWEST * self.edges[chosen + 1], self.finest / _TOWARDS_AN_END)
        return chosen[np.diff(self.edges)[chosen] > least]

    def refined(self, budget: float) -> Array:
        """Return the edges after cutting each element whose error is too large for the budget."""
        cuts = []
        for element in self.too_large(budget):
            low, high, place = *self.edges[element : element + 2], self.places[element]
            shares = np.array([min(place, 1 - place)])
            if low == 0 and place == _TOWARDS_AN_END:  # a singular core takes a geometric mesh
                count = np.log(self.errors[element] / budget) / np.log(_GAIN_PER_CUT)
                shares = place ** np.arange(1, 1 + np.clip(np.ceil(count), 1, _MOST_GRADED_CUTS))
            for step in np.maximum(shares * (high - low), 3 * NARROWEST * high * (low > 0)):
                cuts.append(tidy(low + step if place <= 0.5 else high - step, step))
        return np.union1d(self.edges, [cut for cut in cuts if cut >= self.finest])


def element_errors(
    at: Iterate, level: float, radius: float, tracked: Array | None
) -> ElementErrors:
    """Estimate each element's error from how fast its highest polynomial degrees die out.

    `level` is the energy of the last filled level. `tracked` is added to the density matrix, to
    give weight to orbitals that the state does not occupy.
    """
    space, basis = at.space, at.space.basis
    density = at.state.real if tracked is None else at.state.real + tracked
    weights = space.model.kinetic * space.sectors.weight
    blocks = _element_blocks(basis, space.orbitals, density, weights)
    modes, ends = _slope_modes(basis)
    moments = modes @ blocks @ transposed(modes)  # of the kinetic energy, by degree
    top, before = (
        np.trace(moments[:, part, part], axis1=1, axis2=2) for part in (slice(2, 4), slice(2))
    )
    top, before = np.abs(top), np.abs(before) + np.finfo(float).tiny
    decay = np.clip(top / np.maximum(before, top), _FASTEST_DECAY, _SLOWEST_DECAY)
    errors = top * decay / (1 - decay)
    squares = (basis.order / np.diff(basis.edges)) ** 2  # the least p^2 that an element lacks
    softening = space.model.dispersion.energy(squares) / (space.model.kinetic * squares)
    errors *= softening

    low, high = basis.edges[:-1], basis.edges[1:]
    geometric = 1 / (1 + np.sqrt(high / np.maximum(low, high * NARROWEST)))
    places = np.where((high > GROWTH * low) & (low > 0), geometric, 0.5)
    alike = moments[:, 2, 3] / np.sqrt(
        np.abs(moments[:, 2, 2] * moments[:, 3, 3]) + np.finfo(float).tiny
    )
    singular = (decay > _SINGULAR_DECAY) & (np.abs(alike) > _ONE_SIDED)
    places[singular] = np.where(alike < 0, _TOWARDS_AN_END, 1 - _TOWARDS_AN_END)[singular]

    layers, layer_places = _boundary_layers(at, level, density, weights, ends)
    places = np.where(layers > errors, layer_places, places)
    stiffness = softening * basis.order**2 * high**2 / (high - low)
    rounding = np.finfo(float).eps * stiffness @ np.trace(blocks, axis1=1, axis2=2)
    return ElementErrors(basis.edges, errors + layers, places, float(rounding), _FINEST * radius)


def tracked_levels(at: Iterate, level: Array, threshold: float, budget: float) -> Array | None:
    """Return a density matrix of the empty levels that a finer mesh might bring below `level`.

    `level` is the last filled level. The weights are such that a mesh whose error is within the
    budget cannot hide such a crossing. Return None if no empty level is that close.
    """
    energies, vectors = np.linalg.eigh(at.field.real, UPLO="U")
    empty = ((at.state.real @ vectors) * vectors).sum(axis=1) < 0.5
    gaps = np.abs(energies - level)
    close = empty & (gaps < _CLOSE * (at.space.kinetic_levels[:, :, None] * vectors**2).sum(axis=1))
    close &= (energies < threshold) | (np.cumsum(empty, axis=1) <= _WATCHED_FREE)
    if not close.any():
        return None
    shares = close * np.minimum(1, _WATCH_MARGIN * budget / (gaps + budget))
    return (vectors * (shares / at.space.sectors.weight[:, None])[:, None]) @ transposed(vectors)


def _on_elements(basis: Basis, orbitals: Array) -> Array:
    """Return the orbitals' coefficients as [sector, element, function of the element, orbital]."""
    padded = np.pad(orbitals, ((0, 0), (0, 1), (0, 0)))  # the function at r_max
    return padded[:, basis.order * np.arange(basis.elements)[:, None] + np.arange(basis.order + 1)]


def _element_blocks(basis: Basis, orbitals: Array, density: Array, weights: Array) -> Array:
    """Return the density matrix among each element's functions, summed over the sectors."""
    left, right = _on_elements(basis, orbitals @ density), _on_elements(basis, orbitals)
    return np.tensordot(weights, left @ transposed(right), 1)


def _slope_modes(basis: Basis) -> tuple[Array, Array]:
    """Return two descriptions of each basis function's slope, in each element.

    The first holds its coefficients in the four highest orthonormal polynomials, and the second its
    values at the element's two ends.
    """
    order, (x, _) = basis.order, gauss(basis.nodes_per_element)
    r, weights = (each.reshape(basis.elements, -1) for each in basis.quadrature)
    roots = (r * np.sqrt(weights))[:, :, None]
    q, triangle = np.linalg.qr(roots * np.polynomial.legendre.legvander(2 * x - 1, order - 1))
    q *= np.sign(triangle.diagonal(axis1=1, axis2=2))[:, None]
    widths = np.diff(basis.edges)[:, None, None]
    slopes = basis.local_slopes(x) / widths
    return transposed(q[:, :, -4:]) @ (roots * slopes), basis.local_slopes(
        np.array([0.0, 1.0])
    ) / widths


def _boundary_layers(
    at: Iterate, level: float, density: Array, weights: Array, ends: Array
) -> tuple[Array, Array]:
    """Return the errors of the elements inside a steep potential wall, and where to cut them.

    The state dies out there faster than an element can follow. That shows only as a jump in the
    slope, whose square times the decay length is the error.
    """
    basis, model = at.space.basis, at.space.model
    errors, places = np.zeros(basis.elements), np.full(basis.elements, 0.5)
    r, widths = basis.quadrature[0].reshape(basis.elements, -1), np.diff(basis.edges)[:, None]
    rates = np.sqrt(np.clip((model.external(r[:, [0, -1]]) - level) / model.kinetic, 0, None))
    stiff = rates * widths > basis.order
    if not stiff.any():
        return errors, places
    slopes = ends @ _on_elements(basis, at.space.orbitals)
    jumps = slopes[:, 1:, 0] - slopes[:, :-1, 1]
    squares = np.r_[0, np.abs(weights @ np.vecdot(jumps @ density, jumps)), 0] * basis.edges**2
    sides = np.where(stiff, np.c_[squares[:-1], squares[1:]] / np.maximum(rates, 1 / widths), 0)
    side, own = sides.argmax(axis=1), np.arange(basis.elements)
    shares = np.minimum(_LAYER / np.maximum(rates * widths, 1)[own, side], _TOWARDS_AN_END)
    return sides.sum(axis=1), np.where(side, 1 - np.maximum(shares, NARROWEST), shares)
