"""A point's key is its name in the store. It is a stored format: a change loses users' records."""

from typing import Any, NamedTuple

from hfbcore.for_sweeps import (
    FIELDS,
    POTENTIALS,
    Coulomb,
    Expression,
    Gaussian,
    Multiplied,
    Point,
    Potential,
    RadialFunction,
    SkyrmeForce,
    Tabulated,
    Yukawa,
    read_filling,
)
from hfbsweep.files import digest, text_digest

_DIGITS = 14  # of a strength: fewer than two machines' exp() agree on
_DEFAULTS = {name: field.default for name, field in FIELDS.items()}
POTENTIALS_1_0 = ("interaction", "external")
_MODEL_1_0 = ("kinetic", "direct_weight", "exchange_weight", "pairing_weight")
SETTINGS_1_0 = (
    "particles", *_MODEL_1_0, "basis", "n_b", "elements", "order", "accuracy", "r_max", "l_max",
    "theory", "filling", "algorithm", "branch", "tolerance", "max_iterations", "start_n_v",
    "start_theta",
)  # fmt: skip


class Key(NamedTuple):
    name: str
    name_1_0: str | None  # in the store of release 1.0.0, if it can be there
    needs: tuple[str, ...] = ()  # the columns without which an earlier release's record is no use


def point_key(point: Point) -> Key:
    """Hash a point's model and settings.

    Spelling does not count, and nor does a key at its default, so that a new key renames nothing.
    """
    settings = {
        name: value
        for name, default in _DEFAULTS.items()
        if name not in POTENTIALS and (value := getattr(point, name)) != default
    }
    if point.filling:
        settings["filling"] = sorted(read_filling(point.filling).items())
    settings.pop("blocking", None)
    if point.blocked:
        settings["blocking"] = sorted(point.blocked.items())
    if point.levels:
        settings["levels"] = sorted(level.name for level in point.named_levels)
    model = point.model
    terms: dict[str, Any] = {name: _terms(getattr(model, name)) for name in POTENTIALS_1_0}
    if point.pairing_interaction is not None:
        settings["pairing_interaction"] = list(map(_terms, model.pairing_forces))
    if point.is_skyrme:
        names = SkyrmeForce().parameters
        settings["skyrme"] = {name: point.parameters[name] for name in names}
    if point.has_nucleons:
        terms["interaction"] = list(map(_terms, point.model.forces))
        settings.pop("nucleus", None)
    content = settings | {name: each for name, each in terms.items() if each}
    known_in_1_0 = settings.keys() <= set(SETTINGS_1_0) and not any(
        isinstance(getattr(point, name), dict) for name in POTENTIALS_1_0
    )
    return Key(digest(sorted(content.items())), _name_1_0(point) if known_in_1_0 else None)


def _named(potential: Potential) -> tuple[tuple[float, RadialFunction], ...]:
    return potential.multiplied_out or potential.terms


def _terms(potential: Potential) -> list[Any]:
    terms = ((*_shape(shape), f"{c:.{_DIGITS}g}") for c, shape in _named(potential))
    return sorted(terms, key=str)


def _shape(shape: RadialFunction) -> tuple[str, dict[str, Any]]:
    match shape:
        case Coulomb():
            return "Coulomb", {}
        case Gaussian(exponent):
            return "Gaussian", {"exponent": exponent}
        case Yukawa(mass):
            return "Yukawa", {"mass": mass}
        case Expression(tree):
            return "Expression", {"tree": tree}
        case Tabulated():
            return "Table", {"digest": shape.digest}
        case Multiplied():
            return "Multiplied", {"digest": shape.table.digest, "factor": _shape(shape.factor)}
    raise TypeError(f"{shape!r} needs a stored name")


def _name_1_0(point: Point) -> str:
    """Return the key of release 1.0.0, which hashed the `repr` of its classes as spelt out here."""

    def term(strength: float, shape: RadialFunction) -> str:
        kind, fields = _shape(shape)
        return f"({strength!r}, {kind}({''.join(f'{k}={v!r}' for k, v in fields.items())}))"

    fields = [f"particles={point.particles!r}"]
    for name in POTENTIALS_1_0:
        terms = [term(*each) for each in _named(getattr(point.model, name))]
        fields.append(f"{name}=Potential(terms=({', '.join(terms)}{',' * (len(terms) == 1)}))")
    fields += [f"{name}={getattr(point, name)!r}" for name in _MODEL_1_0]
    settings = [getattr(point, name) for name in SETTINGS_1_0]
    return text_digest(f"(Model({', '.join(fields)}), {settings!r})")
