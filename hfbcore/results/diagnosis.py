"""This module finds the warnings about a result. Each warning names its remedy."""

from collections.abc import Iterator

import numpy as np

from hfbcore.arrays import composite_gauss
from hfbcore.input.combinations import obstacles
from hfbcore.input.keys import Point
from hfbcore.method.radial import LONGEST
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.run import Outcome
from hfbcore.results.observables import wall_force
from hfbcore.results.state import state_of
from hfbcore.search.theories import Minima

_LEANING = 3e-3  # -r_max dE/dr_max over the kinetic energy; the box then costs about 1e-4 of it
_COARSE = 0.05  # a virial check
_CUT_OFF = 1e-5  # of a table's largest r * value
_OUTSIDE_THE_ROWS = 1e-4  # of the particles
_FULL_LAST_SECTOR = 0.02  # of a pair


def enclosure(point: Point) -> tuple[str, str]:
    """Return what keeps unbound particles in, and the key that sets it."""
    return ("basis", "shells") if point.shells is not None else ("box", "r_max")


def confinement_warning(point: Point, at: Iterate) -> str | None:
    """Return a feature's reason why this state depends on its box, if one has any."""
    return next(filter(None, (own(point, at) for own in point.brought("confinement"))), None)


def warnings_for(point: Point, minima: Minima, virial: float) -> list[str]:
    """List the warnings on how the iterations ended, and on the box, the basis and the tables."""
    outcomes = minima.outcomes
    found = [_ending(theory, outcome) for theory, outcome in outcomes.items()]
    finals = [outcome.final for outcome in outcomes.values() if outcome.status != "collapsed"]
    if not finals:
        return [f"the system collapses: {minima.hf.reason}"]
    space = finals[0].space
    leaning = (
        max(wall_force(at) / at.scale for at in finals) * space.basis.r_max / space.model.particles
    )
    if minima.without_room:
        larger = "shells" if point.shells is not None else "n_b" if point.n_b else "elements"
        found.append(
            "one kind of particle fills every level of the basis, so it cannot move or pair, and "
            f"has no gap or mu; raise {larger}"
        )
    if confined := confinement_warning(point, finals[-1]):
        found.append(confined)
    elif point.r_max is not None and leaning > _LEANING:
        found.append(
            f"the particles lean on the wall at r_max = {point.r_max:g}; unless the box is "
            "meant to confine them, raise r_max"
        )
    elif point.basis != "auto" and minima.hf.status == "converged" and abs(virial) > _COARSE:
        remedy = "the mesh is too coarse; refine it"
        if point.shells is not None:
            remedy = "the basis does not fit the state; vary oscillator_length, or raise shells"
        found.append(f"the virial check is {virial:.2g}, not 0, so {remedy}")
    last = max(at.populations[space.sectors.l == space.sectors.l_max].sum() for at in finals)
    if (
        point.l_max is not None
        and not point.filling
        and last > _FULL_LAST_SECTOR * min(2, point.particles)
    ):
        found.append(
            f"the last sector, l = {point.l_max}, holds {last:.3g} particles, so l_max may be "
            "too low; raise it and compare"
        )
    found += _table_warnings(finals[-1])
    return [warning for warning in found if warning]


def odd_number_warnings(point: Point, minima: Minima) -> Iterator[str]:
    """Yield warnings where `blocking` or `spin`, which the point lacks, would change its result.

    They concern points with `particles`: an odd number in a paired state, or an open shell under a
    repulsive force.
    """
    if point.has_nucleons or point.temperature or point.spin is not None or point.blocked:
        return
    model, at = point.model, minima.outcomes[point.theory].final
    if at.pairing_norm and point.particles % 2 == 1:
        remedy = "add blocking=lowest for the state with one odd particle"
        if obstacles(point.traits, "a blocked state"):
            remedy = "compare with its even neighbours"
        yield f"an odd number is only a mean here, and lacks the cost of its broken pair; {remedy}"
    shares, r_max = minima.levels.shells % 1, at.space.basis.r_max
    if at.pairing_norm or not (shares.any() and model.ignores_spin and model.direct_weight > 0):
        return
    force = model.interaction(model.interaction.samples(2 * r_max))
    if force.any() and (force >= 0).all():
        spin = at.space.sectors.weight @ np.minimum(shares, 1 - shares)
        remedy = f"add spin={min(float(f'{spin:.3g}'), point.particles):.15g} to let them differ"
        if point.theory == "hfb" and model.can_pair(point.r_max or LONGEST):
            remedy += ", with theory=hf"
        if others := obstacles(point.traits, "spin"):
            remedy = f"{others[0]} needs them alike, so this is not the ground state"
        cause = "the last shell is open and has both spins alike, which a repulsion does not favour"
        yield f"{cause}; {remedy}"


def _table_warnings(at: Iterate) -> Iterator[str]:
    """Yield warnings for a table that is cut off, or that leaves particles outside its rows."""
    model, r_max = at.space.model, at.space.basis.r_max
    for key, potential, reach in model.potentials(r_max):
        for _, radial in potential.terms:
            if not radial.r.size:
                continue
            first, last = radial.r[0], radial.r[-1]
            if last < reach and radial.is_cut_off(_CUT_OFF):
                yield (
                    f"the {key} table ends at r = {last:g} with the value "
                    f"{radial.values[-1]:.3g} and is taken as 0 beyond; "
                    f"extend it to r = {reach:.4g}"
                )
            if key == "external":
                for side, low, high in (("below", 0.0, first), ("beyond", last, r_max)):
                    if (share := _share_between(at, low, high)) > _OUTSIDE_THE_ROWS:
                        yield (
                            f"{share:.2%} of the particles sit {side} the rows of the external "
                            f"table (r = {first:g} to {last:g}), where it is a guess; extend it"
                        )


def _share_between(at: Iterate, low: float, high: float) -> float:
    basis = at.space.basis
    edges = np.unique(np.clip(basis.edges, low, max(low, high)))
    r, weights = composite_gauss(edges, basis.order + 2)
    inside = (weights * r**2) @ state_of(at).density(r) if len(r) else 0.0
    return float(4 * np.pi * inside / at.space.model.particles)


def _ending(theory: str, outcome: Outcome) -> str:
    residual = f"at a residual of {outcome.final.residual:.1e}"
    return {
        "collapsed": f"in {theory.upper()} the system collapses: {outcome.reason}",
        "oscillating": f"{theory.upper()} oscillates between two states, neither a solution; "
        "use algorithm auto or oda",
        "stalled": f"{theory.upper()} stalled {residual}, where rounding stops its progress; "
        "raise tolerance above that",
        "max_iterations": f"{theory.upper()} ran out of iterations {residual}; "
        "raise max_iterations, and use algorithm auto",
    }.get(outcome.status, "")
