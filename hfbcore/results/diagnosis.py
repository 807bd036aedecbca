"""Warnings. Each names its remedy."""

from hfbcore.model.tabulated import Tabulated
from hfbcore.point.keys import Point
from hfbcore.results.observables import wall_pressure
from hfbcore.scf.run import Outcome
from hfbcore.scf.theories import Minima

_LEANING = 3e-3  # -r_max dE/dr_max over the kinetic energy; the box then costs about 1e-4 of it
_COARSE = 0.05


def warnings_for(point: Point, minima: Minima, virial: float) -> list[str]:
    outcomes = minima.outcomes
    found = [_ending(theory, outcome) for theory, outcome in outcomes.items()]
    finals = [outcome.final for outcome in outcomes.values()]
    space = finals[0].space
    if point.r_max is not None and max(map(wall_pressure, finals)) > _LEANING:
        found.append(
            f"the particles lean on the wall at r_max = {point.r_max:g}; unless the box is "
            "meant to confine them, raise r_max"
        )
    elif point.basis != "auto" and minima.hf.status == "converged" and abs(virial) > _COARSE:
        found.append(
            f"the virial check is {virial:.2g}, not 0, so the mesh is too coarse; refine it"
        )
    last = max(at.populations[-1] for at in finals)
    if point.l_max is not None and not point.filling and last > 0.02 * min(2, point.particles):
        found.append(
            f"the last sector, l = {point.l_max}, holds {last:.3g} particles, so l_max may be "
            "too low; raise it and compare"
        )
    for key, reach in (("interaction", 2 * space.basis.r_max), ("external", space.basis.r_max)):
        for _, shape in getattr(space.model, key).terms:
            if isinstance(shape, Tabulated) and shape.r[-1] < reach and shape.is_cut_off(1e-5):
                found.append(
                    f"the {key} table ends at r = {shape.r[-1]:g} with the value "
                    f"{shape.values[-1]:.3g} and is taken as 0 beyond; extend it to r = {reach:.4g}"
                )
    return [warning for warning in found if warning]


def _ending(theory: str, outcome: Outcome) -> str:
    residual = f"at a residual of {outcome.final.residual:.1e}"
    return {
        "oscillating": f"{theory.upper()} oscillates between two states, neither a solution; "
        "use algorithm auto or oda",
        "stalled": f"{theory.upper()} stalled {residual}, where rounding stops its progress; "
        "raise tolerance above that",
        "max_iterations": f"{theory.upper()} ran out of iterations {residual}; "
        "raise max_iterations, and use algorithm auto",
    }.get(outcome.status, "")
