"""This feature treats odd numbers and unlike spins, through the keys `blocking` and `spin`.

docs/odd.md has the theory.
"""

from dataclasses import replace

from hfbcore.errors import InputError
from hfbcore.features.odd.reading import read_blocking
from hfbcore.features.odd.results import odd_columns, odd_warnings
from hfbcore.features.odd.search import blocked_by_classic, lowest_blocked
from hfbcore.features.odd.unlike_spins import lowest_with_unlike_spins
from hfbcore.input.columns import SPECIES
from hfbcore.input.feature import Feature
from hfbcore.input.keys import Point
from hfbcore.method.radial import LONGEST
from hfbcore.method.sectors import LETTERS
from hfbcore.search.options import Blocker, Settings

_BLOCKER = Blocker(lowest_blocked, blocked_by_classic)


def _settings(point: Point, settings: Settings) -> Settings:
    if (blocking := point.blocking_in_force) is None:
        return settings._replace(lower_hf=lowest_with_unlike_spins if point.spin == 0 else None)
    named, numbers = read_blocking(blocking, point), point.model.numbers
    blocked = {q: own for q, own in named.items() if numbers[q] % 2 == 1 and point.theory == "hfb"}
    return settings._replace(blocked=blocked, blocker=_BLOCKER)


def _traits(point: Point) -> list[str]:
    species = [f"blocked {SPECIES[LETTERS[q]]}" for q in point.blocked]
    return ["a blocked state", *species] if species else []


def _check(point: Point) -> None:
    named = [own[0] for own in point.blocked.values() if own]
    if point.l_max is not None and max(named, default=0) > point.l_max:
        raise InputError(f"blocking uses l = {max(named)}, above l_max; raise l_max")
    if point.spin is None:
        return
    if abs(point.spin) > point.particles:
        raise InputError(
            f"spin is the number up less the number down, so {point.particles:g} particles "
            f"cannot have {point.spin:g}; lower it"
        )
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


FEATURE = Feature(
    model=lambda point, model: replace(model, spin=point.spin),
    traits=_traits,
    check=_check,
    settings=_settings,
    columns=odd_columns,
    warnings=odd_warnings,
)
