"""This feature gives the kinetic energy sqrt(c^2 p^2 + m^2 c^4) - m c^2.

It also detects the collapse that this kinetic energy allows.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hfbcore.features.relativity.collapse import WEAKEN, massless, pressure_margin
from hfbcore.features.relativity.kinetic import Relativistic
from hfbcore.input.feature import Feature, Solved
from hfbcore.input.keys import BASIS_KEYS, Point
from hfbcore.method.model import Model

_WOULD_SHRINK = 0.1  # a virial check below this share of what the attraction leaves of c|p|
_ARBITERS_ACCURACY = 1e-4


def _held_by_the_mesh(solved: Solved, refine: Callable[[Point], Any]) -> dict[str, Any]:
    """Return the statuses that a refined mesh gives, if a fixed basis may hide a collapse."""
    point, minima, _, record, *_ = solved
    finals = {t: each.final for t, each in minima.outcomes.items() if each.status == "converged"}
    least = {theory: -_WOULD_SHRINK * pressure_margin(at) for theory, at in finals.items()}
    doubtful = [theory for theory in finals if record[f"{theory}_virial"] < least[theory]]
    if not doubtful or massless(point.model) is None:
        return {}
    free: dict[str, Any] = dict.fromkeys(
        chain(*BASIS_KEYS.values(), ["tolerance", "max_iterations"])
    )
    free |= {"basis": "auto", "accuracy": _ARBITERS_ACCURACY, "algorithm": "auto"}
    free["l_max"] = record["l_max"]  # only the mesh is in question
    finer, _, refined = refine(point.model_copy(update=free | {"theory": doubtful[-1]}))
    verdict: dict[str, Any] = {}
    for theory in doubtful:
        outcome = finer.outcomes[theory]
        if outcome.reason:
            status, words = "collapsed", f"collapses on a finer mesh: {outcome.reason}"
        elif refined.get(f"{theory}_status", outcome.status) != "converged":
            status = "stalled"
            words = f"may be held up by the mesh alone, so close to a collapse; {WEAKEN}"
        else:
            continue
        verdict[f"{theory}_status"] = status
        verdict.setdefault("warnings", []).append(f"in {theory.upper()} the system {words}")
    return verdict


def _model(point: Point, model: Model) -> Model:
    return replace(model, dispersion=Relativistic(point.kinetic, point.light_speed or np.inf))


FEATURE = Feature(model=_model, review=_held_by_the_mesh)
