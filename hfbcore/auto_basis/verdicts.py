"""A verdict says that a system in open space is not bound, or that this cannot be told.

Here are the verdicts that one species earns by how it sits in the box. termination.py says when
they are asked for, and also compares the whole system with its pieces.

A box lifts every free level, by at least pi^2 kinetic / r_max^2. So a last level above the
threshold proves nothing until the box is far larger than the system, and has no deeper place
outside it. Only then is the system said to fill any box that it is given.
"""

import math
from typing import NamedTuple

from hfbcore.auto_basis.escape import FREE, WORTH_WIDENING, Escape
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.survey import nucleons_of

_STRENGTHEN = "strengthen the attraction"
_LARGEST_BOX = 1e7  # times the system's size
_NEARLY = 0.9  # of a box, whose edge has been rounded
_LEAK = 0.5  # of the tolerance
# A gas has this share in the outer half of so many verdict boxes, and of so many decay lengths.
_GAS_SHARE, _GAS_BOX, _GAS_DEPTH = 1e-3, 5, 30.0
_LIGHT = 12  # nucleons
_HALO_OF_PAIRS = 24  # an l_max that so few need for nothing else
_LEAST_RECOIL = 0.25  # of the kinetic energy per nucleon: the centre of mass has more than that


class Verdict(NamedTuple):
    """A verdict is a status other than `converged`, with its reason."""

    status: str
    reason: str  # it follows the words "the system"
    has_numbers: bool = True  # False if they would only say where the solver has stopped


def unbound(reason: str, remedy: str = _STRENGTHEN, is_compact: bool = False) -> Verdict:
    words = f"is unbound: {reason}; {remedy}, or give r_max to confine it"
    return Verdict("unbound", words, is_compact)


def leaking(change: float) -> Verdict:
    reason = (
        "is unbound: its last protons leak through the Coulomb barrier so fast that the "
        f"box changes its energy by about {change:.1g}; "
        "give r_max to confine them, or an accuracy that allows for that"
    )
    return Verdict("unbound", reason, has_numbers=False)


def too_weak(place: str) -> Verdict:
    reason = f"may or may not be bound: {place} the binding is too weak to resolve"
    return Verdict("stalled", f"{reason}; ask for more accuracy, or give r_max")


def out_of_reach(error: float) -> Verdict:
    left = "converges too slowly for its error to be told"
    if error < math.inf:
        left = f"keeps an error of {error:.1e}"
    remedy = "ask for less accuracy, or fix l_max or r_max"
    return Verdict("stalled", f"{left} in the best affordable basis; {remedy}")


def by_the_box(escape: Escape, found: TrialSummary) -> Verdict | None:
    """Return a verdict once no larger box can hold this species, and otherwise None."""
    if escape.survey.r_max is not None:
        return None
    if escape.threshold == -math.inf:
        return unbound("the potential falls without limit")
    if (end := escape.barrier_end(found)) is not None:
        return _behind_a_barrier(escape, found, end)
    if escape.survey.lattice:
        return _in_a_lattice(escape, found)
    if sheds_nucleons(escape, found):
        reason = "it gains by losing nucleons, once the 1/A of center_of_mass changes too"
        return unbound(reason, "take fewer")
    return _by_the_last_level(escape, found)


def _behind_a_barrier(escape: Escape, found: TrialSummary, end: float) -> Verdict | None:
    """Judge protons above their threshold, which count as held while they leak slowly enough."""
    can_widen = end > WORTH_WIDENING * found.r_max
    leak = escape.error(found)
    return None if can_widen or leak <= _LEAK * found.tolerance else leaking(leak)


def _in_a_lattice(escape: Escape, found: TrialSummary) -> Verdict | None:
    """Judge particles in an endless row of wells, whose lowest band is their threshold."""
    is_large = found.r_max >= _NEARLY * escape.verdict_box
    if is_large and escape.is_loose(found) and escape.deeper_place(found) is None:
        return unbound(
            f"within r = {found.r_max:.4g} it has no place lower than the endless row of wells"
        )
    return None


def _by_the_last_level(escape: Escape, found: TrialSummary) -> Verdict | None:
    """Judge by the last level's height above the threshold, in units of kinetic / r_max^2."""
    model, r_max, tail = escape.model, found.r_max, found.tails[escape.species]
    unit = model.kinetic / r_max**2
    if _recoils(escape):
        unit *= (1 - 1 / model.particles) ** 2  # the least that a free pair keeps
    height, rounding = (tail.level - escape.threshold) / unit, found.blur / unit
    is_large, box = r_max >= escape.verdict_box, f"a box of r_max = {r_max:.4g}"

    is_lost_in_rounding = rounding > max(FREE, abs(height))
    if is_large and is_lost_in_rounding and escape.survey.fermi_level is not None:
        return too_weak(f"in {box}, beside rounding,")
    if is_large and height > FREE and escape.deeper_place(found) is None:
        kind = ("neutrons", "protons")[escape.species] if nucleons_of(model) else "particles"
        remedy = f"take fewer {kind}" if model.saturates else _remedy(escape, found)
        return unbound(f"in {box} its last {kind} are free", remedy)
    # Far below the threshold single particles cannot reach the wall, so what does is pairs.
    reaches_the_wall = tail.outer_share > _GAS_SHARE and r_max > _GAS_BOX * escape.verdict_box
    if tail.paired and reaches_the_wall and height < -(_GAS_DEPTH**2):
        return unbound(f"it fills {box} as a gas of pairs")
    if r_max > _LARGEST_BOX * escape.survey.size and height > -1:
        return too_weak(f"even in {box}")
    return None


def _remedy(escape: Escape, found: TrialSummary) -> str:
    """Say what might bind free particles. With `spin`, the cause may be that key."""
    sectors = found.state._sectors
    if escape.model.spin == 0:
        return "leave spin out, since it may be bound with both spins alike"
    shells = sectors.populations(found.state._matrices) / sectors.weight
    if sectors.polarised and (shells.round(3) % 1 * sectors.weight).round().max() > 1:
        return "the cause may be its partly filled level, so fill whole ones"
    return _STRENGTHEN


def sheds_nucleons(escape: Escape, found: TrialSummary) -> bool:
    """Say whether a light nucleus keeps spreading because it gains by losing nucleons.

    The centre-of-mass correction grows as A falls, and the last level is bound far too weakly
    to make up for that.
    """
    mass, level = escape.model.particles, found.tails[escape.species].level
    if not (_recoils(escape) and 2 < mass <= _LIGHT) or found.r_max < escape.verdict_box:
        return False
    recoil = _LEAST_RECOIL * found.kinetic / (mass * (mass - 2))
    spreads = escape.error(found) > found.tolerance or found.state._sectors.l_max > _HALO_OF_PAIRS
    return level + recoil > escape.threshold and spreads


def _recoils(escape: Escape) -> bool:
    nucleons = nucleons_of(escape.model)
    return bool(nucleons and nucleons.center_of_mass != "none")
