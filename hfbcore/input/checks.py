"""These checks turn a user's values into a point that can be solved, or say what is wrong.

Each refusal is one line long.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError

from hfbcore.errors import InputError, quoted
from hfbcore.input import limits
from hfbcore.input.combinations import check_combinations
from hfbcore.input.feature import Feature
from hfbcore.input.filling import read_filling
from hfbcore.input.keys import BASIS_KEYS, FIELDS, KEYS, NUCLEAR_KEYS, Point
from hfbcore.input.nucleus import has_nucleons, with_nucleons
from hfbcore.input.parameters import GIVE_NUCLEONS, formula_names, formula_parameters
from hfbcore.input.symbols import symbols_count_nucleons, without_symbols
from hfbcore.input.values import is_left_out, read_mesh
from hfbcore.method.model import Model


def checked_point(
    values: Mapping[str, Any], features_for: Callable[[frozenset[str]], tuple[Feature, ...]]
) -> Point:
    """Check everything that can be checked without solving, and fill in the defaults."""
    given = {str(key): value for key, value in values.items() if not is_left_out(key, value)}
    used = formula_names(given)
    if symbols_count_nucleons(given, [given.get("interaction")], used):
        given = without_symbols(given)
        used = formula_names(given)
    if has_nucleons(given):
        given = with_nucleons(given)
    known = {key: value for key, value in given.items() if key in KEYS}
    parameters = formula_parameters(used, known, {k: v for k, v in given.items() if k not in known})
    for key in (key for key in NUCLEAR_KEYS if key in known and "protons" not in known):
        raise InputError(f"{key} is for nucleons; {GIVE_NUCLEONS}")
    implied = [basis for basis, keys in BASIS_KEYS.items() if any(key in known for key in keys)]
    known.setdefault("basis", implied[0] if implied else "auto")
    if str(known["basis"]).strip().lower() == "auto":
        known.setdefault("accuracy", 1e-5)
    try:
        point = Point.model_validate(known | {"parameters": parameters})
    except ValidationError as error:
        raise InputError(_first_problem(error, known)) from None
    point = _with_mesh(point)
    point = point.model_copy(update={"features": features_for(point.traits_of_keys)})
    _check_basis_keys(point, given)
    check_combinations(point.traits)
    for check in point.brought("check"):
        check(point)
    _check_basis(point)
    _check_filling(point)
    _check_potentials(point)
    _check_levels(point)
    if point.n_b:
        check_memory_of_hats(point, point.first_levels)
    return point


def _first_problem(error: ValidationError, given: dict[str, Any]) -> str:
    """Return the first of pydantic's complaints as one line that names the key and its value."""
    problem = error.errors()[0]
    key = str(problem["loc"][0])
    if problem["type"] == "missing":
        return f"{key} is required: {FIELDS[key].description}"
    message = re.sub(r"^(Value error,|Input) ", "", problem["msg"])
    if problem["type"] == "int_from_float":
        message = "should be a whole number"
    if problem["type"] == "less_than_equal":
        message += " (the limit)"
    return f"{key} {message}, not {quoted(given[key])}"


def _with_mesh(point: Point) -> Point:
    """Return the point with the keys that its `mesh` implies.

    A mesh gives `elements` and `r_max`, which may stand beside it if they agree.
    """
    if point.mesh is None or point.basis != "lobatto":
        return point
    edges = read_mesh(point.mesh)
    implied = {"elements": len(edges) - 1, "r_max": float(edges[-1])}
    for key, value in implied.items():
        if getattr(point, key) not in (None, value):
            raise InputError(
                f"{key} is {getattr(point, key):g}, but the mesh has {value:g}; remove {key}"
            )
    return point.model_copy(update=implied)


def _check_basis_keys(point: Point, given: Mapping[str, Any]) -> None:
    for basis, keys in BASIS_KEYS.items():
        for key in keys:
            if basis != point.basis and getattr(point, key) is not None:
                own = [each for each in BASIS_KEYS[point.basis] if each in given]
                rival = "basis" if "basis" in given else own[0]
                raise InputError(
                    f"{key} belongs to basis {basis}, but {rival} asks for {point.basis}; "
                    "remove one of them"
                )
    if point.basis == "auto" and point.algorithm != "auto":
        instead = ", in place of accuracy" if "accuracy" in given else ""
        raise InputError(
            f"algorithm {point.algorithm} needs a fixed basis; give n_b, r_max and l_max{instead}"
        )


def _check_basis(point: Point) -> None:
    """Refuse a hat or Lobatto basis that lacks a key, is too large, or is too small for N."""
    if point.basis not in ("hat", "lobatto"):
        return
    for key in (*BASIS_KEYS[point.basis], "r_max", "l_max"):
        if key != "mesh" and getattr(point, key) is None:
            raise InputError(
                f"{key} is required with basis {point.basis}; give it, or use basis auto"
            )
    elements, order, l_max = point.n_b or point.elements or 0, point.order or 1, point.l_max or 0
    size, larger = elements * order, "n_b" if point.n_b else "elements"
    if size > limits.MAX_FUNCTIONS and (point.needs_every_hat or not point.n_b):
        what = f"with {point.needs_every_hat[0]}, n_b" if point.n_b else "elements times order"
        raise InputError(f"{what} is {size}, above the limit of {limits.MAX_FUNCTIONS}; lower it")
    if point.spin and point.model.most_of_a_species > 2 * size * (l_max + 1) ** 2:
        raise InputError(f"the basis does not hold so many of one spin; raise {larger} or l_max")
    counted = ("protons", "neutrons") if point.has_nucleons else ("particles",)
    for key in counted:
        if getattr(point, key) > (capacity := 2 * size * (l_max + 1) ** 2):
            raise InputError(
                f"{key} is {getattr(point, key):g}, but the basis holds {capacity}; "
                f"raise {larger} or l_max"
            )
    if not point.n_b:
        check_memory(point, elements, order, l_max, larger)


def check_memory(
    point: Point, elements: int, order: int, l_max: int, larger: str, levels: int | None = None
) -> None:
    if (needed := point.memory_gb(elements, order, l_max, levels)) > limits.memory_limit_gb():
        raise InputError(
            f"this basis needs about {needed:.3g} GB of memory, above the limit of "
            f"{limits.memory_limit_gb():g} GB; lower {larger} or l_max, or set HFBCORE_MAX_GB"
        )


def check_memory_of_hats(point: Point, levels: int | None) -> None:
    """Refuse a hat basis that needs too much memory for that many of its lowest levels.

    If `levels` is None, all levels count.
    """
    check_memory(point, point.n_b or 0, 1, point.l_max or 0, "n_b", levels)


def _most_levels(point: Point, l: int) -> int:
    """Return how many levels the point's basis can have in one sector."""
    if point.shells is not None:
        return (point.shells - l) // 2 + 1
    return point.n_b or (point.elements or limits.MAX_FUNCTIONS) * (point.order or 1)


def _check_filling(point: Point) -> None:
    if point.filling is None:
        return
    counts = read_filling(point.filling)
    if point.theory != "hf":
        raise InputError(
            "filling fixes the particles by sector, which pairing moves; add theory: hf"
        )
    if not math.isclose(sum(counts.values()), point.particles, rel_tol=1e-12):
        raise InputError(
            f"filling holds {sum(counts.values()):g} particles, but particles is "
            f"{point.particles:g}; make them agree"
        )
    if point.l_max is not None and max(counts) > point.l_max:
        raise InputError(f"filling uses l = {max(counts)}, above l_max; raise l_max")
    if any(count > 2 * (2 * l + 1) * _most_levels(point, l) for l, count in counts.items()):
        raise InputError(
            "filling puts more particles in a sector than the basis holds; enlarge the basis"
        )


def _check_levels(point: Point) -> None:
    for name, (_, l, _), below in point.named_levels:
        if below >= _most_levels(point, l):
            raise InputError(f"levels: the basis has too few functions for {name}; enlarge it")


def _check_potentials(point: Point) -> None:
    """Check the potentials in the box or, without r_max, on the formulas' own scale.

    `basis: auto` checks again in each box that it tries.
    """
    model = point.model
    length = min(each.shortest_length for each in (*model.all_forces, model.external))
    check_potentials(model, point.r_max or (length / 2 if math.isfinite(length) else 1.0))


def check_potentials(model: Model, r_max: float) -> None:
    for key, potential, reach in model.potentials(r_max):
        try:
            potential.check(reach, may_be_hard=key == "external")
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
