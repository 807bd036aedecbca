"""The parameters of one calculation: the one declaration behind checks, help, schema and docs."""

import math
import os
import re
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hfbcore import limits
from hfbcore.arrays import Array
from hfbcore.columns import COLUMNS
from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.filling import read_filling
from hfbcore.io.text import to_number
from hfbcore.model import formula
from hfbcore.model.potential import Model, Potential
from hfbcore.model.shapes import Coulomb
from hfbcore.model.size import estimate_size
from hfbcore.model.splitting import split
from hfbcore.model.tabulated import read_table

NAMED_FORMULAS = {
    "gravity": ("-g/r", {"g": 1.0}),
    "nuclear": ("kappa/r + a*(1.5*exp(-4*r**2) - exp(-r**2))", {}),
}
_USABLE_IN_FORMULAS = ("particles", "kinetic")
_REMEDIES = {
    "e": "give it one, or write exp(...)",
    "x": "give it one, or write the distance as r",
    **{name: f"inside a formula write {text}" for name, (text, _) in NAMED_FORMULAS.items()},
}
BASIS_KEYS = {"hat": ("n_b",), "lobatto": ("elements", "order"), "auto": ("accuracy",)}


def as_number(value: Any) -> float:
    number: Any = to_number(value) if isinstance(value, str) else value
    if isinstance(number, bool | np.bool_) or not hasattr(number, "__float__") or np.ndim(number):
        comma = " with a decimal point" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"should be a number{comma}")
    if not (abs(number) if isinstance(number, int) else abs(float(number))) < 1e100:
        raise ValueError("should be a finite number")
    return float(number) + 0.0


def _potential(value: Any) -> str | dict[str, str]:
    is_table = isinstance(value, Mapping) and list(value) == ["table"]
    if is_table and isinstance(value["table"], str | Path):
        return {"table": str(value["table"])}
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(as_number(value))
    raise ValueError("should be a formula in r, gravity, nuclear or {table: FILE}")


Real = Annotated[float, BeforeValidator(as_number)]
Whole = Annotated[int, BeforeValidator(as_number)]
Source = Annotated[str | dict[Literal["table"], str], BeforeValidator(_potential)]
_Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def _key(default: Any, text: str, **bounds: Any) -> Any:
    return Field(default, description=text, **bounds)


class Point(BaseModel):
    """Made by `make_point`. Any other key is a parameter of a formula."""

    model_config = ConfigDict(frozen=True, extra="allow")

    particles: Real = _key(..., "mean particle number N, any real number above 0", gt=0, le=1e6)
    interaction: Source = _key(..., "W: a formula in r, gravity, nuclear, or {table: FILE}")
    external: Source | None = _key(None, "one-body potential: a formula in r or {table: FILE}")
    kinetic: Real = _key(1.0, "coefficient of minus the Laplacian", gt=0)
    direct_weight: Real = _key(2.0, "weight of the direct energy")
    exchange_weight: Real = _key(-1.0, "weight of the exchange energy")
    pairing_weight: Real = _key(1.0, "weight of the pairing energy")
    basis: Annotated[Literal["hat", "lobatto", "auto"], _Word] = _key(
        "auto", "hat, lobatto or auto; if left out, the one whose keys are given"
    )
    n_b: Whole | None = _key(None, "hat: number of hats", ge=1, le=limits.MAX_FUNCTIONS)
    elements: Whole | None = _key(
        None, "lobatto: number of elements", ge=1, le=limits.MAX_FUNCTIONS
    )
    order: Whole | None = _key(None, "lobatto: polynomial degree", ge=1, le=limits.MAX_ORDER)
    accuracy: Real | None = _key(
        None, "auto: relative error sought in the energy; 1e-5 if left out", ge=1e-13, lt=1
    )
    r_max: Real | None = _key(None, "box radius; auto converges it if left out", gt=0, le=1e12)
    l_max: Whole | None = _key(
        None, "highest angular momentum; auto converges it if left out", ge=0, le=limits.MAX_L
    )
    theory: Annotated[Literal["hf", "hfb"], _Word] = _key(
        "hfb", "hf, or hfb, which solves HF first"
    )
    filling: str | None = _key(
        None, "HF only: the particles by sector or shell, as in s4 p6 or 1s2 2s2 2p6"
    )
    algorithm: Annotated[Literal["auto", "oda", "roothaan"], _Word] = _key(
        "auto", "auto, or the paper's oda or roothaan"
    )
    branch: Annotated[Literal["lowest", "compact", "spread"], _Word] = _key(
        "lowest", "lowest, or the local minimum reached from a compact or a spread start"
    )
    tolerance: Real | None = _key(
        None, "residual at which to stop; if left out, 1e-7, or less for a soft system", gt=0
    )
    max_iterations: Whole | None = _key(
        None, "mean-field builds for each theory; 20000 if left out (oda, roothaan: 1000)", ge=1
    )
    start_n_v: Whole = _key(1, "oda, roothaan: valence levels n_v of the HFB start", ge=1)
    start_theta: Real = _key(0.95, "oda, roothaan: mixing theta of the HFB start", gt=0, lt=1)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.model_extra or {})

    def flat(self) -> dict[str, Any]:
        """Every key and its value, the formulas' parameters after the potentials."""
        values = {name: getattr(self, name) for name in KEYS}
        return {name: values.pop(name) for name in KEYS[:3]} | self.parameters | values

    @cached_property
    def model(self) -> Model:
        values = self.parameters | {name: getattr(self, name) for name in _USABLE_IN_FORMULAS}
        potentials = [
            _build(key, getattr(self, key), values) for key in ("interaction", "external")
        ]
        weights = self.direct_weight, self.exchange_weight, self.pairing_weight
        return Model(self.particles, potentials[0], potentials[1], self.kinetic, *weights)

    def sector_particles(self, sectors: int) -> Array:
        counts = read_filling(self.filling or "")
        return np.array([counts.get(l, 0.0) for l in range(sectors)])

    def lowest_l_max(self) -> int:
        return max(read_filling(self.filling)) if self.filling else 0

    def memory_gb(self, elements: int, order: int, l_max: int) -> float:
        coulomb = all(isinstance(shape, Coulomb) for _, shape in self.model.interaction.terms)
        return limits.memory_gb(elements, order, l_max, coulomb)


KEYS = tuple(Point.model_fields)


def make_point(values: Mapping[str, Any]) -> Point:
    """Check everything that can be checked without solving, and fill in the defaults."""
    given = {str(key): value for key, value in values.items() if not _is_left_out(key, value)}
    known = {key: value for key, value in given.items() if key in KEYS}
    parameters = _formula_parameters(known, {k: v for k, v in given.items() if k not in KEYS})
    implied = [basis for basis, keys in BASIS_KEYS.items() if any(key in known for key in keys)]
    known.setdefault("basis", implied[0] if implied else "auto")
    if str(known["basis"]).strip().lower() == "auto":
        known.setdefault("accuracy", 1e-5)
    try:
        point = Point.model_validate(known | parameters)
    except ValidationError as error:
        raise InputError(_first_problem(error, known)) from None
    _check_basis(point)
    _check_filling(point)
    _check_potentials(point)
    return point


def locate_tables(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The same values, with table files found from the folder of the file that names them."""
    return {
        key: value | {"table": str(folder / os.path.expanduser(value["table"]))}
        if isinstance(value, dict) and isinstance(value.get("table"), str)
        else value
        for key, value in values.items()
    }


def _is_left_out(key: str, value: Any) -> bool:
    words = {"r_max": "auto", "l_max": "auto", "external": "none", "filling": "none"}
    return value is None or (isinstance(value, str) and value.strip().lower() == words.get(key))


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


def _formula(key: str, source: Any) -> tuple[formula.Tree, dict[str, float]]:
    text, defaults = NAMED_FORMULAS.get(source.strip().lower(), (source, {}))
    try:
        return formula.parse(text), defaults
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def formula_names(values: Mapping[str, Any]) -> dict[str, tuple[str, float | None]]:
    """Each parameter that the formulas use: where it stands, and its default."""
    used = {}
    for key in ("interaction", "external"):
        if isinstance(values.get(key), str) and not _is_left_out(key, values[key]):
            tree, defaults = _formula(key, values[key])
            for name in sorted(formula.names(tree) - {"r", *_USABLE_IN_FORMULAS}):
                if name in KEYS or name in COLUMNS:
                    raise InputError(
                        f"{key}: the name '{name}' is taken; call the parameter otherwise"
                    )
                used[name] = key, defaults.get(name)
    return used


def _formula_parameters(known: dict[str, Any], others: dict[str, Any]) -> dict[str, float]:
    used = formula_names(known)
    formula.check_unset(used.keys() - others.keys())
    for name, (key, _) in used.items():
        if name == str(known[key]).strip() and name not in others:
            hint = suggestion(name, NAMED_FORMULAS) or "; give gravity, nuclear or a formula in r"
            raise InputError(f"{key}: unknown potential '{name}'{hint}")
    for name in others:
        if name not in used and ("interaction" in known or suggestion(name, KEYS)):
            hint = (
                "; did you mean 'particles'?"
                if name in ("N", "n")
                else suggestion(name, [*KEYS, *used])
            )
            raise InputError(
                f"unknown key {quoted(name)}, which no formula uses{hint or '; remove it'}"
            )
    parameters = {}
    for name, (key, default) in used.items():
        if (value := others.get(name, default)) is None:
            raise InputError(
                f"{key}: the formula uses '{name}', which has no value; "
                + _REMEDIES.get(name, "give it one")
            )
        try:
            parameters[name] = as_number(value)
        except ValueError as error:
            raise InputError(f"{name} {error}, not {quoted(value)}") from None
    return parameters


def _build(key: str, source: Any, values: dict[str, float]) -> Potential:
    if source is None:
        return Potential()
    if isinstance(source, dict):
        try:
            return Potential(((1.0, read_table(Path(source["table"]))),))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return _split(formula.substitute(_formula(key, source)[0], values))


@lru_cache(maxsize=4096)
def _split(tree: formula.Tree) -> Potential:
    return Potential(tuple(split(tree)))


def _check_basis(point: Point) -> None:
    for basis, keys in BASIS_KEYS.items():
        for key in keys:
            if basis != point.basis and getattr(point, key) is not None:
                raise InputError(
                    f"{key} belongs to basis {basis}, not {point.basis}; remove one of them"
                )
    if point.basis == "auto":
        if point.algorithm != "auto":
            raise InputError(
                f"algorithm {point.algorithm} needs a fixed basis; give n_b, r_max and l_max"
            )
        return
    for key in (*BASIS_KEYS[point.basis], "r_max", "l_max"):
        if getattr(point, key) is None:
            raise InputError(
                f"{key} is required with basis {point.basis}; give it, or use basis auto"
            )
    elements, order, l_max = point.n_b or point.elements or 0, point.order or 1, point.l_max or 0
    size, larger = elements * order, "n_b" if point.n_b else "elements"
    if size > limits.MAX_FUNCTIONS:
        raise InputError(
            f"elements times order is {size}, above the limit of {limits.MAX_FUNCTIONS}"
        )
    if point.particles > (capacity := 2 * size * (l_max + 1) ** 2):
        raise InputError(
            f"particles is {point.particles:g}, but the basis holds {capacity}; "
            f"raise {larger} or l_max"
        )
    if (needed := point.memory_gb(elements, order, l_max)) > limits.memory_limit_gb():
        raise InputError(
            f"this basis needs about {needed:.3g} GB of memory, above the limit of "
            f"{limits.memory_limit_gb():g} GB; lower {larger} or l_max, or set HFBCORE_MAX_GB"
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
    model = point.model
    r_max = point.r_max
    if r_max is None:
        radius = estimate_size(model).radius
        r_max = 2 * radius if math.isfinite(radius) else 10.0
    check_potentials(model, r_max)


def check_potentials(model: Model, r_max: float) -> None:
    for key, reach in (("interaction", 2 * r_max), ("external", r_max)):
        try:
            getattr(model, key).check(reach)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
