"""This feature gives the energy at exactly N particles, through the key `projection`.

docs/projection.md has the theory.
"""

from collections.abc import Iterator
from typing import Any

from hfbcore.features.projection.energy import is_pure, projected
from hfbcore.input.feature import Feature, Solved
from hfbcore.input.keys import Point

_EVALUATIONS = 3000  # of the projected energy for each rival, unless max_iterations is given


def _traits(point: Point) -> Iterator[str]:
    model = point.model
    weights = w_d, w_x, w_p = model.direct_weight, model.exchange_weight, model.pairing_weight
    # With `particles` a force may depend on spin through the weights; between nucleons it says so.
    is_hamiltonian = weights == (2, -1, 1) if point.has_nucleons else abs(w_d + w_x - w_p) < 1e-12
    traits = {
        str(point.projection): True,
        f"theory {point.theory}": True,
        "an odd or fractional number": any(n % 2 for n in model.numbers.values()),
        "another force for pairing": model.pairing_forces != model.forces,
        "a spin-orbit term": point.has_nucleons and point.spin_orbit,
        "weights that are no Hamiltonian's": model.interacts and not is_hamiltonian,
    }
    return (name for name, holds in traits.items() if holds)


def _is_pure(solved: Solved) -> bool:
    return is_pure(solved.minima.outcomes["hfb"].final)


def _is_ready(solved: Solved, kind: str) -> bool:
    is_hfb = solved.point.projection == kind and solved.theory == "hfb"
    return is_hfb and solved.minima.outcomes["hfb"].status == "converged"


def _after_variation(solved: Solved) -> dict[str, Any]:
    """Return the columns of projection after variation, which projects the HFB minimum."""
    if not (_is_ready(solved, "pav") and _is_pure(solved)):
        return {}
    at = solved.minima.outcomes["hfb"].final
    if not at.pairing_norm:  # it has exactly N already
        return {"projected_energy": at.energy, "projected_weight": 1.0}
    found = projected(at.space, at.state)
    return {"projected_energy": found.energy, "projected_weight": found.weights[:, 1].prod()}


def _before_variation(solved: Solved, _: Any) -> dict[str, Any]:
    """Return the columns of variation after projection, which minimises the projected energy."""
    if not _is_ready(solved, "vap") or solved.values["hfb_status"] != "converged":
        return {}
    # Late, since these load SciPy's optimisers.
    from hfbcore.features.projection.rivals import paired_starts
    from hfbcore.features.projection.variation import Variation

    groups = paired_starts(solved.minima, solved.point.branch)
    evaluations = solved.point.max_iterations or _EVALUATIONS * len(groups)
    energy, _, converged = Variation(solved.minima, evaluations).lowest(groups)
    found: dict[str, Any] = {"projected_energy": energy}
    if not converged:
        reason = "vap has not converged, so projected_energy is only an upper bound"
        found |= {"hfb_status": "max_iterations", "warnings": [f"{reason}; raise max_iterations"]}
    return found


def _warnings(solved: Solved) -> Iterator[str]:
    if _is_ready(solved, "pav") and not _is_pure(solved):
        remedy = "in a fixed basis, vap finds a pure state"
        yield (
            "a shell is shared without pairs, which makes the state a mixture that cannot be "
            "projected; " + (remedy if solved.point.basis == "auto" else "use projection=vap")
        )


FEATURE = Feature(
    traits=_traits, columns=_after_variation, warnings=_warnings, review=_before_variation
)
