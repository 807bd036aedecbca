"""A result as text for a terminal."""

import numpy as np

from hfbcore.results.result import Result, Solution

_ROWS = [
    "status",
    "energy",
    "energy_error",
    "iterations",
    "residual",
    "particles",
    "kinetic_energy",
    "external_energy",
    "direct_energy",
    "exchange_energy",
    "pairing_energy",
    "energy_tail",
    "other_energy",
    "rms_radius",
    "virial",
    "particle_variance",
    "homo",
    "mu",
    "gap",
    "filling",
]
_ROUGH = ("energy_error", "residual", "virial")
_PAIRING = ("pairing_norm", "pairing_gain", "pairing_stability", "pairing_curvature")


def summary(result: Result) -> str:
    record = result.record
    theories = ["hf", "hfb"] if result.hfb else ["hf"]
    basis = ", ".join(
        f"{key} {record[key]:.6g}"
        for key in ("n_b", "elements", "order", "r_max", "l_max")
        if record[key] is not None
    )
    lines = [f"{record['particles']:g} particles; basis {record['basis']}: {basis}", ""]
    if isinstance(record.get("mesh"), str):
        lines.insert(1, f"mesh: {record['mesh']}")
    lines.append(_line("", [theory.upper() for theory in theories]))
    for name in _ROWS:
        values = [record.get(f"{theory}_{name}") for theory in theories]
        if any(value is not None for value in values) and (
            name != "external_energy" or any(values)
        ):
            lines.append(_line(name, [_cell(value, name in _ROUGH) for value in values]))
    if result.hfb:
        lines += [_line(name, ["", _cell(record[name], False)]) for name in _PAIRING]
    return "\n".join([*lines, "", *_levels(result.hf, result.hfb)])


def _line(name: str, cells: list[str]) -> str:
    return (f"{name.replace('_', ' '):<18}" + "".join(f" {cell:>19}" for cell in cells)).rstrip()


def _cell(value: object, rough: bool) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if rough else f"{value:.12g}"
    return "" if value is None else str(value)


def _levels(hf: Solution, hfb: Solution | None) -> list[str]:
    """The occupied levels and the next two."""
    held = hf.state.occupations
    order = np.argsort(hf.levels, axis=None)
    last = np.flatnonzero(held.ravel()[order] > 1e-7 * held.max())[-1]
    lines = [_line("level", ["HF energy", "HF occupation", *(["HFB occupation"] if hfb else [])])]
    for l, n in zip(*np.unravel_index(order[: last + 3], held.shape), strict=True):
        cells = [hf.levels[l, n], held[l, n], *([hfb.state.occupations[l, n]] if hfb else [])]
        lines.append(_line(f"l = {l}, n = {n + 1}", [f"{cell:.7f}" for cell in cells]))
    return lines
