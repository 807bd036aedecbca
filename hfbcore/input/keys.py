"""The keys of a calculation are declared once, here, for the checks, help, schema and docs."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hfbcore.input import limits
from hfbcore.input.columns import IMPLIED_KEYS, RECORD_COLUMNS, level_columns
from hfbcore.input.filling import read_filling
from hfbcore.input.forces import POTENTIALS, USABLE_IN_FORMULAS, build_potential
from hfbcore.input.formulas.expression import core_of
from hfbcore.input.nuclear_forces import SkyrmeForce, nuclear_force
from hfbcore.input.values import (
    Real,
    Source,
    Whole,
    Word,
    joined,
    mesh_text,
    read_mesh,
    with_plain_none,
)
from hfbcore.method.model import Dispersion, Model
from hfbcore.method.potential import Potential
from hfbcore.method.radial import LONGEST, Coulomb
from hfbcore.method.sectors import Sectors
from hfbcore.method.tries import first_try
from hfbcore.search.options import Blocked, Settings

if TYPE_CHECKING:
    from hfbcore.input.levels import NamedLevel

_NUCLEAR_KINETIC = 20, 22  # about hbar^2 / 2m of a nucleon, in MeV fm^2
_TRAIT_KEYS = "filling", "spin", "multipole", "light_speed", "projection"
_OF_THE_WHOLE_BASIS = "roothaan", "oda", "nucleons", "light_speed", "multipole", "vap"
_ONLY_IF_GIVEN = (
    "pairing_interaction",
    "blocking",
    "spin",
    "multipole",
    "levels",
    "numbering",
    "projection",
)
_NO_KEYS = "parameters", "features"
BASIS_KEYS = {
    "hat": ("n_b",),
    "lobatto": ("elements", "order", "mesh"),
    "auto": ("accuracy",),
    "oscillator": ("shells", "oscillator_length"),
}


class Point(BaseModel):
    """A `Point` is one calculation, as `make_point` has checked it.

    The text under a key is its line in the help and the reference. Any other key is a parameter of
    a formula.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    particles: Real = Field(gt=0, le=1e6)
    """mean particle number N, any real number above 0; or give nucleons"""
    interaction: Source
    """W: a formula in r, gravity, nuclear, or {table: FILE}; for nucleons also D1S, D1, D1M,
    D1N, B1, Minnesota, SLy4, SLy5, SkM*, SIII, skyrme"""
    external: Source | None = None
    """one-body potential: a formula in r, {table: FILE}, or {table: FILE, times: FORMULA}"""
    kinetic: Real = Field(1.0, gt=0)
    """coefficient of minus the Laplacian"""
    direct_weight: Real = 2.0
    """weight of the direct energy"""
    exchange_weight: Real = -1.0
    """weight of the exchange energy"""
    pairing_weight: Real = 1.0
    """weight of the pairing energy"""
    basis: Annotated[Literal["hat", "lobatto", "oscillator", "auto"], Word] = "auto"
    """hat, lobatto, oscillator or auto; if left out, the one whose keys are given"""
    n_b: Whole | None = Field(None, ge=1, le=limits.MAX_HATS)
    """hat: number of hats"""
    elements: Whole | None = Field(None, ge=1, le=limits.MAX_FUNCTIONS)
    """lobatto: number of elements"""
    order: Whole | None = Field(None, ge=1, le=limits.MAX_ORDER)
    """lobatto: polynomial degree"""
    accuracy: Real | None = Field(None, ge=1e-13, lt=1)
    """auto: relative error sought in the energy; 1e-5 if left out"""
    r_max: Real | None = Field(None, gt=0, le=LONGEST)
    """box radius; auto converges it if left out"""
    l_max: Whole | None = Field(None, ge=0, le=limits.MAX_L)
    """highest angular momentum; auto converges it if left out"""
    theory: Annotated[Literal["hf", "hfb"], Word] = "hfb"
    """hf, or hfb, which solves HF first"""
    filling: str | None = None
    """HF only: the particles by sector or shell, as in s4 p6 or 1s2 2s2 2p6"""
    algorithm: Annotated[Literal["auto", "oda", "roothaan"], Word] = "auto"
    """auto, or the paper's oda or roothaan"""
    branch: Annotated[Literal["lowest", "compact", "spread"], Word] = "lowest"
    """lowest, or the local minimum reached from a compact or a spread start"""
    tolerance: Real | None = Field(None, gt=0)
    """residual at which to stop; if left out, about 1e-7, or less for a soft system"""
    max_iterations: Whole | None = Field(None, ge=1)
    """mean-field builds for each theory; 20000 if left out (oda, roothaan: 1000)"""
    start_n_v: Whole = Field(1, ge=1)
    """oda, roothaan: valence levels n_v of the HFB start"""
    start_theta: Real = Field(0.95, gt=0, lt=1)
    """oda, roothaan: mixing theta of the HFB start"""
    mesh: Annotated[str, BeforeValidator(lambda value: mesh_text(read_mesh(value)))] | None = None
    """lobatto: the edges from 0 to r_max, as in `0 0.5 2 8`, in place of `elements`"""
    protons: Real | None = Field(None, ge=0)
    """mean number Z, in place of `particles`"""
    neutrons: Real | None = Field(None, ge=0)
    """mean number N; either is 0 if only the other is given"""
    nucleus: str | None = None
    """both at once: 120Sn, Sn-120 or sn120"""
    coulomb: Real = 0.0
    """nucleons: e^2, between protons only"""
    coulomb_exchange: Annotated[Literal["slater", "exact"], Word] = "slater"
    """nucleons: slater, or exact, which also acts on pairs"""
    center_of_mass: Annotated[Literal["none", "one_body", "full"], Word] = "none"
    """nucleons: none, one_body or full, the part of its kinetic energy that is taken off"""
    spin_orbit: Real = 0.0
    """nucleons: the strength W_LS"""
    density_strength: Real = 0.0
    """nucleons: t3, of the density-dependent term"""
    density_exchange: Real = 1.0
    """nucleons: its x0"""
    density_power: Real = Field(1 / 3, ge=0, le=3)
    """nucleons: its alpha"""
    temperature: Real = Field(0.0, ge=0)
    """in units of energy; above 0 it needs `r_max` or a trap"""
    light_speed: Real | None = Field(None, gt=0)
    """c, for the kinetic energy sqrt(c^2 p^2 + m^2 c^4) - m c^2 with m = 1 / (2 `kinetic`)"""
    shells: Whole | None = Field(None, ge=0, le=limits.MAX_SHELLS)
    """oscillator: its functions with 2n + l up to this"""
    oscillator_length: Real | None = Field(None, gt=0, le=LONGEST)
    """oscillator: b, as in exp(-r^2 / 2b^2); for a nucleus, from hbar omega = 41 A^(-1/3) MeV if
    left out"""
    pairing_interaction: Source | None = None
    """the force in the pairing term alone: a formula, {table: FILE}, a Gogny force's name, or 0
    for none; `interaction` if auto or left out, but D1S with a Skyrme force"""
    blocking: Annotated[str, BeforeValidator(with_plain_none)] | None = None
    """HFB with an odd number: none, lowest, a sector (h11/2; d with `particles`), or one for
    each species (`n:f7/2 p:g9/2`); if auto or left out, lowest for nucleons and none for
    `particles`"""
    spin: Real | None = None
    """with `particles`: the number with spin up less that with spin down"""
    multipole: Whole | None = Field(None, ge=0, le=limits.MAX_MULTIPOLE)
    """K: test the state against a deformation of that rank"""
    levels: Annotated[str, BeforeValidator(joined)] | None = None
    """the levels to report, as in `1s 1p`, `n:1f7/2 p:1d3/2` or `up:2s`"""
    numbering: Annotated[Literal["radial", "atomic"], Word] | None = None
    """of `levels` and `orbital`: radial, the default, counts each sector from 1; atomic from
    l + 1"""
    projection: Annotated[Literal["none", "pav", "vap"], Word] | None = None
    """on exactly N particles: none, pav (after the variation) or vap (before it, in a fixed
    basis)"""

    parameters: dict[str, float] = Field(default_factory=dict)  # of the formulas; not a key
    features: tuple[Any, ...] = Field((), repr=False)  # those that it uses; no key either

    def brought(self, what: str) -> list[Any]:
        """List the functions that the point's features have in the field `what` of `Feature`."""
        return [own for feature in self.features if (own := getattr(feature, what))]

    @property
    def traits_of_keys(self) -> frozenset[str]:
        """Return the traits that say what kind of point this is, as far as its keys alone tell."""
        traits = {key: getattr(self, key) is not None for key in _TRAIT_KEYS} | {
            "nucleons" if self.has_nucleons else "particles": True,
            "blocking": self.blocking_in_force,
            "one species": not (self.protons and self.neutrons),
            "temperature": self.temperature,
            "temperature given": "temperature" in self.model_fields_set,
            f"basis {self.basis}": True,
            "open space": self.basis == "auto" and self.r_max is None and not self.temperature,
            self.algorithm: True,
        }
        return frozenset(name for name, holds in traits.items() if holds)

    @property
    def traits(self) -> frozenset[str]:
        """Return the traits of the point's keys, and those that its features find.

        The traits decide which columns can be filled, and which combinations are refused.
        """
        return self.traits_of_keys.union(*(own(self) for own in self.brought("traits")))

    @property
    def has_nucleons(self) -> bool:
        return self.protons is not None

    @property
    def blocking_in_force(self) -> str | None:
        """Return `blocking` with its default, or None if nothing is to be blocked.

        By default an odd nucleus is blocked in HFB, unless it has a temperature or `multipole`.
        With `particles` an odd number stays a mean, as in the paper.
        """
        if self.blocking is not None:
            return None if self.blocking == "none" else self.blocking
        is_odd = any(number and number % 2 == 1 for number in (self.protons, self.neutrons))
        may_block = self.theory == "hfb" and not self.temperature and self.multipole is None
        return "lowest" if is_odd and may_block else None

    @property
    def in_nuclear_units(self) -> bool:
        """Say whether the point is in MeV and fm, as far as one can tell."""
        low, high = _NUCLEAR_KINETIC
        named = nuclear_force(self.interaction) is not None
        return self.has_nucleons and (named or low < self.kinetic < high)

    def applies(self, name: str) -> bool:
        """Say whether a key has a meaning at this point."""
        if name == "mesh":
            return self.basis == "auto" or self.mesh is not None
        if name in BASIS_KEYS["oscillator"]:
            return self.basis == "oscillator"
        if name in _ONLY_IF_GIVEN:
            return getattr(self, name) is not None
        return self.has_nucleons or name not in NUCLEAR_KEYS

    @property
    def needs_every_hat(self) -> list[str]:
        """List those of the point's traits that need matrices of the whole basis."""
        return sorted(self.traits.intersection(_OF_THE_WHOLE_BASIS))

    @cached_property
    def first_levels(self) -> int | None:
        """Return how many graded levels of the hats a solve starts with, or None for all hats."""
        if not self.n_b or self.needs_every_hat:
            return None
        assert self.r_max and self.l_max is not None
        pairs = self.theory == "hfb"
        return first_try(self.model, self.n_b, self.r_max, self.l_max, pairs, self.highest_level)

    @property
    def is_skyrme(self) -> bool:
        return self.has_nucleons and isinstance(nuclear_force(self.interaction), SkyrmeForce)

    @property
    def may_translate(self) -> bool:
        """Say whether a translation of the whole system is a deformation of rank `multipole`."""
        return self.multipole == 1 and not self.model.external.terms

    @property
    def columns(self) -> tuple[str, ...]:
        """List the columns of the point's record."""
        kind = "nucleons" if self.has_nucleons else "particles" if self.spin is None else "spins"
        return RECORD_COLUMNS[kind] + level_columns(each.name for each in self.named_levels)

    @cached_property
    def named_levels(self) -> list["NamedLevel"]:
        if self.levels is None:
            return []
        from hfbcore.input.levels import read_levels  # late: most points name none

        l_max = min(each for each in (self.l_max, self.shells, limits.MAX_L) if each is not None)
        return read_levels(self.levels, self.model.sectors(l_max), self.counting, "levels")

    @property
    def highest_level(self) -> int:
        """Return how many levels a sector must have to include each one that `levels` names."""
        return max((level.below + 1 for level in self.named_levels), default=0)

    @property
    def counting(self) -> str | None:
        """Return how levels are numbered: radial, atomic or None.

        An atom has no numbering by default, since both are in use.
        """
        power, sign = core_of(self.model.external)
        return self.numbering or (None if round(power, 1) == 1 and sign < 0 else "radial")

    @property
    def blocked(self) -> Blocked:
        """Return the sector of each species on which `blocking` acts."""
        return self.settings.blocked

    @staticmethod
    def for_model(model: Model, **settings: Any) -> "Point":
        """Return a point with basis auto, for a model that no formula spells."""
        point = Point(particles=model.particles, interaction="0", **settings)
        vars(point)["model"] = model
        return point

    def flat(self) -> dict[str, Any]:
        """Return every key that applies and its value.

        The formulas' parameters come after the potentials.
        """
        names = (name for name in KEYS if self.applies(name))
        values = {name: getattr(self, name) for name in names}
        return {name: values.pop(name) for name in KEYS[:3]} | self.parameters | values

    def given(self) -> dict[str, Any]:
        """Return `flat`, without the keys that follow from others or belong to unused features."""
        implied = {*(IMPLIED_KEYS if self.has_nucleons else ())}
        implied |= {"temperature", "light_speed"} - self.model_fields_set
        return {name: value for name, value in self.flat().items() if name not in implied}

    @property
    def formula_values(self) -> dict[str, float]:
        """Return the value of each name that a formula may use."""
        usable = (*USABLE_IN_FORMULAS, *(("protons", "neutrons") if self.has_nucleons else ()))
        return self.parameters | {name: getattr(self, name) for name in usable}

    @cached_property
    def model(self) -> Model:
        """Build the paper's model, and let each feature change it."""
        # The forces between nucleons depend on spin and isospin, so their feature builds them.
        keys = ("external",) if self.has_nucleons else POTENTIALS
        given = {key: source for key in keys if (source := getattr(self, key)) is not None}
        built = {key: build_potential(key, given[key], self.formula_values) for key in given}
        force, external = (built.get(key, Potential()) for key in ("interaction", "external"))
        weights = self.direct_weight, self.exchange_weight, self.pairing_weight
        dispersion, for_pairs = Dispersion(self.kinetic), built.get("pairing_interaction")
        model = Model(self.particles, force, external, dispersion, *weights, for_pairs)
        for change in self.brought("model"):
            model = change(self, model)
        return model

    @property
    def settings(self) -> Settings:
        settings = Settings(*(getattr(self, name) for name in Settings._fields if name in KEYS))
        for change in self.brought("settings"):
            settings = change(self, settings)
        return settings

    def sectors(self, l_max: int) -> Sectors:
        sectors = self.model.sectors(l_max)
        if self.filling is None:
            return sectors
        counts = read_filling(self.filling)
        return sectors.each_holding(np.array([counts.get(l, 0.0) for l in sectors.l]))

    def lowest_l_max(self) -> int:
        """Return the least l_max that will do.

        It is the highest l that `filling`, `blocking` or `levels` names.
        """
        named = [own[0] for own in self.blocked.values() if own]
        named += [level.sector[1] for level in self.named_levels]
        return max([0, *named, *(read_filling(self.filling) if self.filling else ())])

    def memory_gb(self, elements: int, order: int, l_max: int, levels: int | None = None) -> float:
        """Estimate the peak memory in GB for that basis, or for that many of its lowest levels."""
        if levels:
            return limits.memory_in_levels_gb(elements, levels, l_max, len(self.model.numbers))
        shapes = {shape for force in self.model.all_forces for _, shape in force.terms}
        kinds = len(self.model.numbers) * (1 if self.multipole is None else self.multipole + 2)
        if self.has_nucleons:
            tensors = 2 * (limits.NUCLEAR_KERNELS + len(shapes))  # and as many for the virial
            return limits.memory_gb(elements, order, l_max, tensors, 2 * kinds)
        # Two more while terms are summed.
        tensors = 1 if shapes <= {Coulomb()} else 3
        return limits.memory_gb(elements, order, l_max, tensors, kinds)


FIELDS = {name: field for name, field in Point.model_fields.items() if name not in _NO_KEYS}
for _field in FIELDS.values():
    _field.description = " ".join(str(_field.description).split())
KEYS = tuple(FIELDS)
NUCLEAR_KEYS = KEYS[KEYS.index("protons") : KEYS.index("density_power") + 1]
