"""This module names the wrong results of earlier releases, which are solved again."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from hfbcore.for_sweeps import POTENTIALS, Coulomb, build_potential, nuclear_force
from hfbsweep.store.keys import POTENTIALS_1_0
from hfbsweep.store.upgrade import points_behind

_TRACE = 1e-2  # a pairing norm
_NEAR_THE_ONSET = 10  # times the error of a pairing curvature
_NEAR_THE_EDGE = 0.5  # of the last level


class Correction(NamedTuple):
    since: str  # the first release that gets it right
    applies: Callable[[dict[str, Any]], bool]  # to a stored record
    reason: str


def _auto_may_have_missed(record: dict[str, Any]) -> bool:
    """Trust basis auto only where it converged for 1/r potentials, which have no scale or place."""
    if record["basis"] != "auto":
        return False
    numbers = {name: value for name, value in record.items() if isinstance(value, float)}
    given = [key for key in POTENTIALS_1_0 if record[key] is not None]
    potentials = (build_potential(key, record[key], numbers) for key in given)
    converged = {record["hf_status"], record["hfb_status"]} <= {"converged", None}
    return not (converged and all(isinstance(s, Coulomb) for p in potentials for _, s in p.terms))


def _gap_is_the_boxs(record: dict[str, Any]) -> bool:
    """Say whether a gap reaches above 0, where the continuum begins unless there is a trap."""
    levels = [
        (record.get(level + suffix), record.get(gap + suffix))
        for level, gap in (("hf_homo", "hf_gap"), ("hfb_mu", "hfb_gap"))
        for suffix in ("", "_n", "_p")
    ]
    across = any(level and gap and level < 0 < level + gap for level, gap in levels)
    return record["basis"] == "auto" and not record.get("temperature") and across


def _may_have_a_slow_cusp(record: dict[str, Any]) -> bool:
    return record["basis"] == "auto" and bool(record.get("light_speed") and record["external"])


def _is_one_over_r(force: Any) -> bool:
    return isinstance(force, str) and bool(
        re.fullmatch(r"gravity|-?[\w.]*/r", force.strip().lower())
    )


def _pairing_may_be_cut_short(record: dict[str, Any]) -> bool:
    """Say whether the pairs in higher sectors, or on a finer mesh, may lie outside the error.

    Away from the onset of pairing, a 1/r force and Gogny's sum over the sectors were safe. So was a
    state without pairs, if its sectors resolved the force.
    """
    curvature, error = (record.get(f"pairing_curvature{end}") for end in ("", "_error"))
    force = record.get("pairing_interaction") or record["interaction"]
    if record["basis"] != "auto" or curvature is None or nuclear_force(record["interaction"]):
        return False
    if record["hfb_status"] == "converged" and abs(curvature) < _NEAR_THE_ONSET * (error or 0):
        return True
    if _is_one_over_r(force) or (point := next(points_behind(record), None)) is None:
        return not _is_one_over_r(force)
    shortest = min(each.shortest_length for each in point.model.pairing_forces)
    resolved = (record["hfb_rms_radius"] or 0) / (record["l_max"] + 1)
    return bool(record["hfb_energy_tail"]) or shortest < resolved


def _has_a_table(record: dict[str, Any]) -> bool:
    return any(isinstance(record.get(key), dict) for key in POTENTIALS)


def _vap_may_have_a_rival(record: dict[str, Any]) -> bool:
    """Trust vap only for a 1/r force alone, which has one place and one size for its particles."""
    is_alone = _is_one_over_r(record["interaction"]) and not record["external"]
    return record.get("projection") == "vap" and not is_alone


def _shape_may_miss_a_level(record: dict[str, Any]) -> bool:
    """Say whether the softest change of shape lifts a particle to near the continuum."""
    curvature = record.get("hf_shape_curvature")
    if record["basis"] != "auto" or curvature is None or nuclear_force(record["interaction"]):
        return False
    level = record["hf_homo"]
    return bool(level + curvature > _NEAR_THE_EDGE * level > level)


def _has_a_trace_of_pairing(record: dict[str, Any]) -> bool:
    norms = (record.get(f"pairing_norm{species}") for species in ("", "_n", "_p"))
    has_trace = any(norm is not None and norm < _TRACE for norm in norms)
    return has_trace and record["algorithm"] != "auto" and record["hfb_status"] == "converged"


def _spins_were_not_tested(record: dict[str, Any]) -> bool:
    up, down = record.get("hf_homo_up"), record.get("hf_homo_down")
    return bool(record.get("spin") == 0 and up and down and math.isclose(up, down, rel_tol=1e-3))


def _has_the_numbers_of_a_box(record: dict[str, Any]) -> bool:
    """Say whether a theory is unbound, other than as a compact state above single particles.

    One above separate pairs may have been dissolving.
    """
    unbound = sum(record[f"{theory}_status"] == "unbound" for theory in ("hf", "hfb"))
    return unbound > 0 and unbound > sum(
        "separate particles have" in each for each in record["warnings"]
    )


CORRECTIONS = [
    Correction(
        "1.1.0",
        _auto_may_have_missed,
        "basis auto could miss a well, a wall or a weak binding, and still say converged",
    ),
    Correction(
        "1.2.0", _gap_is_the_boxs, "with basis auto, a gap could reach to a level of the box alone"
    ),
    Correction(
        "1.2.0",
        _may_have_a_slow_cusp,
        "the error of a relativistic state in a -1/r well could be too small",
    ),
    Correction(
        "1.3.0", _shape_may_miss_a_level, "a shape curvature could miss a level beyond the box"
    ),
    Correction(
        "1.3.0",
        _has_a_trace_of_pairing,
        "after roothaan or oda, a trace of pairing left mu, the gap and the shape arbitrary",
    ),
    Correction(
        "1.3.0", _spins_were_not_tested, "spin=0 could miss a lower state with unlike spins"
    ),
    Correction(
        "1.4.0",
        _has_a_table,
        "a table that was saved anew during a run could be solved under its old name",
    ),
    Correction(
        "1.4.0",
        _pairing_may_be_cut_short,
        "the pairing above l_max, or near its onset, could be off by more than its error",
    ),
    Correction(
        "1.4.0", _vap_may_have_a_rival, "vap could miss a state that wins only at exactly N"
    ),
    Correction(
        "1.4.0",
        _has_the_numbers_of_a_box,
        "an unbound state had numbers that only said where the solver had stopped",
    ),
]


def release_number(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def correction_of(version: str, record: dict[str, Any]) -> str | None:
    """Say why a record of that release cannot be trusted, or return None if it can."""
    for since, applies, reason in CORRECTIONS:
        if release_number(version) < release_number(since) and applies(record):
            return reason
    return None
