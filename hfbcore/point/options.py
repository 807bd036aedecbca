"""What `blocking`, `spin` and `multipole` do not go with."""

from hfbcore.errors import InputError
from hfbcore.model.features import LONGEST
from hfbcore.point.keys import Point


def check_spin(point: Point) -> None:
    if point.spin is None:
        return
    if point.has_nucleons:
        raise InputError("spin is for particles; for an odd nucleus give blocking=lowest")
    if abs(point.spin) > point.particles:
        raise InputError(
            f"spin is the number up less the number down, so {point.particles:g} particles "
            f"cannot have {point.spin:g}; lower it"
        )
    if point.filling:
        raise InputError("filling has both spins alike, which spin does not; remove one of them")
    if point.blocking:
        raise InputError("blocking has both spins alike, which spin does not; remove one of them")
    model = point.model
    if model.interaction.terms and not model.ignores_spin:
        raise InputError(
            "spin needs a force that ignores spin, whose direct_weight is -2 times its "
            "exchange_weight; use such weights, or remove spin"
        )
    if point.theory == "hfb" and model.can_pair(point.r_max or LONGEST):
        raise InputError(
            "spin leaves out pairing, but this force can pair; add theory=hf, or for one odd "
            "particle give blocking=lowest in its place"
        )


def check_blocking(point: Point) -> None:
    if point.blocking is None:
        return
    if point.temperature:
        raise InputError(
            "blocking is for zero temperature, since the heat excites quasiparticles of its own; "
            "remove one of them"
        )
    named = [own[0] for own in point.blocked.values() if own]
    if point.l_max is not None and max(named, default=0) > point.l_max:
        raise InputError(f"blocking uses l = {max(named)}, above l_max; raise l_max")


def check_multipole(point: Point) -> None:
    if point.multipole is None:
        return
    nucleons = point.model.nucleons
    obstacles = {
        "a temperature; remove one of them": point.temperature,
        "a blocked state; take an even neighbour": point.blocked,
        "spin; remove one of them": point.spin is not None,
        "Skyrme's J^2 terms; set j_squared=0": nucleons and any(nucleons.skyrme.current),
    }
    for words in filter(obstacles.get, obstacles):
        raise InputError(f"multipole does not go with {words}")
    tops = [each for each in (point.l_max, point.shells) if each is not None]
    if tops and 2 * min(tops) < point.multipole:
        key = "l_max" if min(tops) == point.l_max else "shells"
        raise InputError(
            f"multipole {point.multipole} joins no two sectors up to l = {min(tops)}; raise {key}"
        )
