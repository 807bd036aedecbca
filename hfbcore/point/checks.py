"""From a user's values to a point that can be solved, or to one line on what is wrong."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from hfbcore.errors import InputError, quoted
from hfbcore.model.model import Model
from hfbcore.point import limits
from hfbcore.point.filling import read_filling
from hfbcore.point.keys import BASIS_KEYS, KEYS, NUCLEAR_KEYS, Point
from hfbcore.point.mesh import read_mesh
from hfbcore.point.nuclear_forces import nuclear_force
from hfbcore.point.nucleus import has_nucleons, with_nucleons
from hfbcore.point.options import check_blocking, check_multipole, check_spin
from hfbcore.point.parameters import GIVE_NUCLEONS, formula_names, formula_parameters
from hfbcore.point.symbols import symbols_count_nucleons, without_symbols
from hfbcore.point.values import is_left_out

_MOST_ALPHA = 3


def make_point(values: Mapping[str, Any]) -> Point:
    """Check everything that can be checked without solving, and fill in the defaults."""
    given = {str(key): value for key, value in values.items() if not is_left_out(key, value)}
    used = formula_names(given)
    if symbols_count_nucleons(given, [given.get("interaction")], used):
        given = without_symbols(given)
        used = formula_names(given)
    if has_nucleons(given, used):
        given = with_nucleons(given)
    known = {key: value for key, value in given.items() if key in KEYS and key not in used}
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
    check_spin(point)
    _check_basis(point, given)
    _check_nucleons(point)
    _check_filling(point)
    _check_potentials(point)
    _check_temperature(point)
    check_blocking(point)
    check_multipole(point)
    return point


def _first_problem(error: ValidationError, given: dict[str, Any]) -> str:
    problem = error.errors()[0]
    key = str(problem["loc"][0])
    if problem["type"] == "missing":
        return f"{key} is required: {Point.model_fields[key].description}"
    message = re.sub(r"^(Value error,|Input) ", "", problem["msg"])
    if problem["type"] == "int_from_float":
        message = "should be a whole number"
    if problem["type"] == "less_than_equal":
        message += " (the limit)"
    return f"{key} {message}, not {quoted(given[key])}"


def _with_mesh(point: Point) -> Point:
    """A mesh gives `elements` and `r_max`, which may stand beside it if they agree."""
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


def _check_basis(point: Point, given: Mapping[str, Any]) -> None:
    for basis, keys in BASIS_KEYS.items():
        for key in keys:
            if basis != point.basis and getattr(point, key) is not None:
                own = [each for each in BASIS_KEYS[point.basis] if each in given]
                rival = "basis" if "basis" in given else own[0]
                raise InputError(
                    f"{key} belongs to basis {basis}, but {rival} asks for {point.basis}; "
                    "remove one of them"
                )
    if point.basis == "auto":
        if point.algorithm != "auto":
            raise InputError(
                f"algorithm {point.algorithm} needs a fixed basis; give n_b, r_max and l_max"
            )
        return
    if point.basis == "oscillator":
        return _check_oscillator(point)
    for key in (*BASIS_KEYS[point.basis], "r_max", "l_max"):
        if key != "mesh" and getattr(point, key) is None:
            raise InputError(
                f"{key} is required with basis {point.basis}; give it, or use basis auto"
            )
    elements, order, l_max = point.n_b or point.elements or 0, point.order or 1, point.l_max or 0
    size, larger = elements * order, "n_b" if point.n_b else "elements"
    if size > limits.MAX_FUNCTIONS:
        raise InputError(
            f"elements times order is {size}, above the limit of {limits.MAX_FUNCTIONS}"
        )
    if point.spin and point.model.most_of_a_species > 2 * size * (l_max + 1) ** 2:
        raise InputError(f"the basis does not hold so many of one spin; raise {larger} or l_max")
    counted = ("protons", "neutrons") if point.has_nucleons else ("particles",)
    for key in counted:
        if getattr(point, key) > (capacity := 2 * size * (l_max + 1) ** 2):
            raise InputError(
                f"{key} is {getattr(point, key):g}, but the basis holds {capacity}; "
                f"raise {larger} or l_max"
            )
    _check_memory(point, elements, order, l_max, larger)


def _check_oscillator(point: Point) -> None:
    if point.shells is None:
        raise InputError("shells is required with basis oscillator; give it, as in shells=10")
    if point.r_max is not None:
        raise InputError("basis oscillator has no box; remove r_max, or shells")
    if point.oscillator_length is None and not point.in_nuclear_units:
        raise InputError(
            "oscillator_length is required, unless this is a nucleus in MeV and fm; give it"
        )
    sectors = point.oscillator_sectors(point.shells)
    if point.lowest_l_max() > sectors.l_max:
        key = "filling" if point.filling else "blocking"
        raise InputError(f"{key} uses l = {point.lowest_l_max()}; raise shells or l_max to that")
    room = np.bincount(sectors.group, sectors.weight * sectors.sizes)
    for held, capacity in zip(sectors.particles, room, strict=True):
        if held > capacity:
            raise InputError(
                f"the basis has room for {capacity:g} of {held:g} particles; raise shells"
            )
    _check_memory(point, *limits.oscillator_elements(point.shells), sectors.l_max, "shells")


def _check_memory(point: Point, elements: int, order: int, l_max: int, larger: str) -> None:
    if (needed := point.memory_gb(elements, order, l_max)) > limits.memory_limit_gb():
        raise InputError(
            f"this basis needs about {needed:.3g} GB of memory, above the limit of "
            f"{limits.memory_limit_gb():g} GB; lower {larger} or l_max, or set HFBCORE_MAX_GB"
        )


def _check_nucleons(point: Point) -> None:
    if not point.has_nucleons:
        return
    ranges = (
        name
        for name in getattr(nuclear_force(point.interaction), "parameters", ())
        if name.startswith("mu")
    )
    for name in (name for name in ranges if point.parameters[name] <= 0):
        raise InputError(f"{name} is a Gaussian's range, and should be above 0")
    if point.is_skyrme and not 0 <= point.parameters["alpha"] <= _MOST_ALPHA:
        raise InputError(
            f"alpha is the power of the density, and should be from 0 to {_MOST_ALPHA}"
        )
    if point.filling:
        raise InputError("filling is for particles, not for protons and neutrons; remove it")
    if point.center_of_mass != "none" and point.particles <= 1:
        raise InputError(
            "center_of_mass leaves one nucleon, or less, no kinetic energy; set it to none"
        )
    nucleons = point.model.nucleons
    if (
        point.light_speed
        and nucleons
        and (nucleons.feel_spin or nucleons.has_zero_range or point.center_of_mass != "none")
    ):
        raise InputError(
            "light_speed does not go with forces on spin, zero-range terms or center_of_mass, "
            "which are not relativistic; remove it, or use a plain force"
        )
    slater = point.coulomb and point.protons and point.coulomb_exchange == "slater"
    if point.algorithm != "auto" and ((nucleons and nucleons.density_strength) or slater):
        term = "Slater's Coulomb exchange" if slater else "a density-dependent term"
        raise InputError(
            f"algorithm {point.algorithm} needs a quadratic energy, and with {term} it is not; "
            "use algorithm auto"
        )


def _check_temperature(point: Point) -> None:
    if not point.temperature or point.r_max is not None or point.basis == "oscillator":
        return
    model = point.model
    holds_itself = model.direct_weight > 0 and all(force.confines for force in model.forces)
    if not (model.external.confines or holds_itself):
        raise InputError(
            "at a temperature there is no minimum in open space, since a vapour's entropy grows "
            "with its volume; give r_max, or a trap that rises without limit, such as external=r^2"
        )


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
    size = point.n_b or (point.elements or limits.MAX_FUNCTIONS) * (point.order or 1)
    if any(count > 2 * (2 * l + 1) * size for l, count in counts.items()):
        raise InputError(
            "filling puts more particles in a sector than the basis holds; enlarge the basis"
        )


def _check_potentials(point: Point) -> None:
    """Without r_max, on the formulas' own scale; `auto` checks again in each box that it tries."""
    model = point.model
    length = min(each.shortest_length for each in (*model.all_forces, model.external))
    check_potentials(model, point.r_max or (length / 2 if math.isfinite(length) else 1.0))


def check_potentials(model: Model, r_max: float) -> None:
    for key, potential, reach in model.potentials(r_max):
        try:
            potential.check(reach, may_be_hard=key == "external")
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
