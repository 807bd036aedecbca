"""The keys of one calculation: the one declaration behind checks, help, schema and docs."""

import re
from dataclasses import replace
from functools import cache, cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hfbcore.discrete.sectors import Sectors
from hfbcore.model.features import LONGEST
from hfbcore.model.model import Model
from hfbcore.model.nucleons import EXCHANGES, NEUTRON, PROTON, Nucleons, Skyrme
from hfbcore.model.potential import Potential
from hfbcore.model.shapes import Coulomb
from hfbcore.point import limits
from hfbcore.point.blocking import read_blocking
from hfbcore.point.columns import (
    ERROR_COLUMNS,
    FIRST_COLUMNS,
    IMPLIED_KEYS,
    RECORD_COLUMNS,
    with_errors,
)
from hfbcore.point.filling import read_filling
from hfbcore.point.forces import OPERATORS, USABLE_IN_FORMULAS, build_potential
from hfbcore.point.mesh import mesh_text, read_mesh
from hfbcore.point.nuclear_forces import NUCLEAR_FORCES, SkyrmeForce, nuclear_force
from hfbcore.point.values import Real, Source, Whole, Word
from hfbcore.scf.settings import Blocked, Settings

_ONLY_IF_GIVEN = "pairing_interaction", "blocking", "spin", "multipole"
_NUCLEAR_KINETIC = 20, 22  # about hbar^2 / 2m of a nucleon, in MeV fm^2
_NUCLEAR_QUANTUM = 41  # hbar omega in MeV, times A^(1/3)
BASIS_KEYS = {
    "hat": ("n_b",),
    "lobatto": ("elements", "order", "mesh"),
    "auto": ("accuracy",),
    "oscillator": ("shells", "oscillator_length"),
}


def _key(default: Any, text: str, **bounds: Any) -> Any:
    return Field(default, description=text, **bounds)


class Point(BaseModel):
    """Made by `make_point`. Any other key is a parameter of a formula."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    particles: Real = _key(
        ..., "mean particle number N, any real number above 0; or give nucleons", gt=0, le=1e6
    )
    interaction: Source = _key(
        ...,
        "W: a formula in r, gravity, nuclear, or {table: FILE}; for nucleons also "
        + ", ".join(NUCLEAR_FORCES),
    )
    external: Source | None = _key(None, "one-body potential: a formula in r or {table: FILE}")
    kinetic: Real = _key(1.0, "coefficient of minus the Laplacian", gt=0)
    direct_weight: Real = _key(2.0, "weight of the direct energy")
    exchange_weight: Real = _key(-1.0, "weight of the exchange energy")
    pairing_weight: Real = _key(1.0, "weight of the pairing energy")
    basis: Annotated[Literal["hat", "lobatto", "oscillator", "auto"], Word] = _key(
        "auto", "hat, lobatto, oscillator or auto; if left out, the one whose keys are given"
    )
    n_b: Whole | None = _key(None, "hat: number of hats", ge=1, le=limits.MAX_FUNCTIONS)
    elements: Whole | None = _key(
        None, "lobatto: number of elements", ge=1, le=limits.MAX_FUNCTIONS
    )
    order: Whole | None = _key(None, "lobatto: polynomial degree", ge=1, le=limits.MAX_ORDER)
    accuracy: Real | None = _key(
        None, "auto: relative error sought in the energy; 1e-5 if left out", ge=1e-13, lt=1
    )
    r_max: Real | None = _key(None, "box radius; auto converges it if left out", gt=0, le=LONGEST)
    l_max: Whole | None = _key(
        None, "highest angular momentum; auto converges it if left out", ge=0, le=limits.MAX_L
    )
    theory: Annotated[Literal["hf", "hfb"], Word] = _key("hfb", "hf, or hfb, which solves HF first")
    filling: str | None = _key(
        None, "HF only: the particles by sector or shell, as in s4 p6 or 1s2 2s2 2p6"
    )
    algorithm: Annotated[Literal["auto", "oda", "roothaan"], Word] = _key(
        "auto", "auto, or the paper's oda or roothaan"
    )
    branch: Annotated[Literal["lowest", "compact", "spread"], Word] = _key(
        "lowest", "lowest, or the local minimum reached from a compact or a spread start"
    )
    tolerance: Real | None = _key(
        None, "residual at which to stop; if left out, about 1e-7, or less for a soft system", gt=0
    )
    max_iterations: Whole | None = _key(
        None, "mean-field builds for each theory; 20000 if left out (oda, roothaan: 1000)", ge=1
    )
    start_n_v: Whole = _key(1, "oda, roothaan: valence levels n_v of the HFB start", ge=1)
    start_theta: Real = _key(0.95, "oda, roothaan: mixing theta of the HFB start", gt=0, lt=1)
    mesh: Annotated[str, BeforeValidator(lambda value: mesh_text(read_mesh(value)))] | None = _key(
        None,
        "lobatto: the edges from 0 to r_max, as in `0 0.5 2 8`, in place of `elements`",
    )
    protons: Real | None = _key(None, "mean number Z, in place of `particles`", ge=0)
    neutrons: Real | None = _key(
        None, "mean number N; either is 0 if only the other is given", ge=0
    )
    nucleus: str | None = _key(None, "both at once: 120Sn, Sn-120 or sn120")
    coulomb: Real = _key(0.0, "nucleons: e^2, between protons only")
    coulomb_exchange: Annotated[Literal["slater", "exact"], Word] = _key(
        "slater", "nucleons: slater, or exact, which also acts on pairs"
    )
    center_of_mass: Annotated[Literal["none", "one_body", "full"], Word] = _key(
        "none", "nucleons: none, one_body or full, the part of its kinetic energy that is taken off"
    )
    spin_orbit: Real = _key(0.0, "nucleons: the strength W_LS")
    density_strength: Real = _key(0.0, "nucleons: t3, of the density-dependent term")
    density_exchange: Real = _key(1.0, "nucleons: its x0")
    density_power: Real = _key(1 / 3, "nucleons: its alpha", ge=0, le=3)
    temperature: Real = _key(0.0, "in units of energy; above 0 it needs `r_max` or a trap", ge=0)
    light_speed: Real | None = _key(
        None,
        "c, for the kinetic energy sqrt(c^2 p^2 + m^2 c^4) - m c^2 with m = 1 / (2 `kinetic`)",
        gt=0,
    )
    shells: Whole | None = _key(
        None, "oscillator: its functions with 2n + l up to this", ge=0, le=limits.MAX_SHELLS
    )
    oscillator_length: Real | None = _key(
        None,
        "oscillator: b, as in exp(-r^2 / 2b^2); for a nucleus, from hbar omega = 41 A^(-1/3) MeV "
        "if left out",
        gt=0,
        le=LONGEST,
    )
    pairing_interaction: Source | None = _key(
        None,
        "the force in the pairing term alone: a formula, {table: FILE}, a Gogny force's name, or 0 "
        "for none; `interaction` if auto or left out, but D1S with a Skyrme force",
    )
    blocking: str | None = _key(
        None,
        "HFB with an odd number: none, lowest, a sector (h11/2; d with `particles`), or one for "
        "each species (`n:f7/2 p:g9/2`)",
    )
    spin: Real | None = _key(
        None, "with `particles`: the number with spin up less that with spin down"
    )
    multipole: Whole | None = _key(
        None, "K: test the state against a deformation of that rank", ge=0, le=limits.MAX_MULTIPOLE
    )

    parameters: dict[str, float] = Field(default_factory=dict)  # of the formulas; not a key

    @property
    def has_nucleons(self) -> bool:
        return self.protons is not None

    @property
    def in_nuclear_units(self) -> bool:
        """MeV and fm, as far as one can tell."""
        low, high = _NUCLEAR_KINETIC
        named = nuclear_force(self.interaction) is not None
        return self.has_nucleons and (named or low < self.kinetic < high)

    def applies(self, name: str) -> bool:
        """Whether a key has a meaning at this point."""
        if name == "mesh":
            return self.basis == "auto" or self.mesh is not None
        if name in BASIS_KEYS["oscillator"]:
            return self.basis == "oscillator"
        if name in _ONLY_IF_GIVEN:
            return getattr(self, name) is not None
        return self.has_nucleons or name not in NUCLEAR_KEYS

    @property
    def is_skyrme(self) -> bool:
        return self.has_nucleons and isinstance(nuclear_force(self.interaction), SkyrmeForce)

    @property
    def may_translate(self) -> bool:
        """Whether moving the whole is among the changes of rank `multipole`."""
        return self.multipole == 1 and not self.model.external.terms

    @property
    def length(self) -> float:
        """Of the oscillator basis."""
        quantum = _NUCLEAR_QUANTUM / self.particles ** (1 / 3)
        return self.oscillator_length or (2 * self.kinetic / quantum) ** 0.5

    @property
    def columns(self) -> tuple[str, ...]:
        """Of its record."""
        return RECORD_COLUMNS[self._kind]

    @property
    def _kind(self) -> str:
        return "nucleons" if self.has_nucleons else "particles" if self.spin is None else "spins"

    @property
    def blocked(self) -> Blocked:
        """Of the species on which `blocking` acts."""
        if self.blocking is None:
            return {}
        named, numbers = read_blocking(self.blocking, self.model), self.model.numbers
        return {q: own for q, own in named.items() if numbers[q] % 2 == 1 and self.theory == "hfb"}

    @property
    def filled_columns(self) -> tuple[str, ...]:
        """Those that can have a value; with `particles`, all that release 1.0.0 had."""
        warm = "temperature" in self.model_fields_set
        lacking = {
            "_free_energy$|_entropy$|_heat_capacity$|^hf_mu": not warm,
            "^hfb_|^pairing_": self.theory == "hf",
            "_n$|_skin$": not self.neutrons,
            "_p$|_skin$|_charge_radius$": not self.protons,
            "_charge_radius$": not self.in_nuclear_units,
            "_mu$": self.protons and self.neutrons,
            "_error$|_tail$": self.basis != "auto",
            "_other_energy$": self.algorithm != "roothaan",
            "_skyrme_": not self.is_skyrme,
            "^hf_filling$": self.has_nucleons,
            "_blocked|_parity$": not self.blocked,
            "_blocked$": self.has_nucleons,
            "_blocked_n$": NEUTRON not in self.blocked,
            "_blocked_p$": PROTON not in self.blocked,
            "_shape_|_polarizability$": self.multipole is None,
        }
        pattern = "|".join(words for words, lacks in lacking.items() if lacks)
        return _filled(self._kind, pattern, self.basis == "auto")

    @staticmethod
    def for_model(model: Model, **settings: Any) -> "Point":
        """A point with basis auto, for a model that no formula spells."""
        point = Point(particles=model.particles, interaction="0", **settings)
        vars(point)["model"] = model
        return point

    def flat(self) -> dict[str, Any]:
        """Every key and its value, the formulas' parameters after the potentials."""
        values = {
            name: getattr(self, name)
            for name in KEYS
            if self.applies(name) and name not in self.parameters
        }
        return {name: values.pop(name) for name in KEYS[:3]} | self.parameters | values

    def given(self) -> dict[str, Any]:
        """The same, less what follows from the others, and later keys that were not given."""
        implied = {*(IMPLIED_KEYS if self.has_nucleons else ())}
        implied |= {"temperature", "light_speed"} - self.model_fields_set - self.parameters.keys()
        return {name: value for name, value in self.flat().items() if name not in implied}

    @cached_property
    def model(self) -> Model:
        usable = (*USABLE_IN_FORMULAS, *(("protons", "neutrons") if self.has_nucleons else ()))
        values = self.parameters | {name: getattr(self, name) for name in usable}
        nucleons = self._nucleons(values) if self.has_nucleons else None
        interaction = (
            replace(nucleons, pairing_forces=None).pairing(spin=False)
            if nucleons
            else build_potential("interaction", self.interaction, values)
        )
        external = build_potential("external", self.external, values)
        weights = self.direct_weight, self.exchange_weight, self.pairing_weight
        return Model(
            self.particles,
            interaction,
            external,
            self.kinetic,
            *weights,
            nucleons,
            self.temperature,
            self.light_speed,
            None if nucleons else self._pairing_force(values),
            self.spin,
        )

    def _pairing_force(self, values: dict[str, float]) -> Potential | None:
        if self.pairing_interaction is None:
            return None
        return build_potential(
            "pairing_interaction", self.pairing_interaction, values, self.has_nucleons
        )

    def _nucleons(self, values: dict[str, float]) -> Nucleons:
        each = [values | dict(zip(OPERATORS, signs, strict=True)) for signs in EXCHANGES]
        pairing = tuple(filter(None, map(self._pairing_force, each)))
        nucleons = Nucleons(
            (self.neutrons or 0.0, self.protons or 0.0),
            tuple(build_potential("interaction", self.interaction, own, True) for own in each),
            self.coulomb,
            self.coulomb_exchange == "exact",
            self.center_of_mass,
            (self.spin_orbit, self.spin_orbit),
            self.density_strength,
            self.density_exchange,
            self.density_power,
            pairing_forces=pairing or None,
        )
        if not self.is_skyrme:
            return nucleons
        return replace(
            nucleons,
            spin_orbit=(values["W0"], values["W0_prime"]),
            density_strength=values["t3"] / 6,
            density_exchange=values["x3"],
            density_power=values["alpha"],
            skyrme=Skyrme(*(values[name] for name in Skyrme._fields)),
        )

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self, name) for name in Settings._fields})

    def sectors(self, l_max: int) -> Sectors:
        if nucleons := self.model.nucleons:
            return Sectors.of_nucleons(l_max, self.model.numbers, nucleons.feel_spin)
        if self.spin is not None:
            return Sectors.of_spins(l_max, self.model.numbers)
        sectors = Sectors.spinless(l_max, self.particles)
        if self.filling is None:
            return sectors
        counts = read_filling(self.filling)
        return sectors.each_holding(np.array([counts.get(l, 0.0) for l in sectors.l]))

    def oscillator_sectors(self, shells: int) -> Sectors:
        sectors = self.sectors(shells if self.l_max is None else min(self.l_max, shells))
        return replace(sectors, sizes=(shells - sectors.l) // 2 + 1)

    def lowest_l_max(self) -> int:
        """That `filling` or `blocking` names."""
        named = [own[0] for own in self.blocked.values() if own]
        return max([0, *named, *(read_filling(self.filling) if self.filling else ())])

    def memory_gb(self, elements: int, order: int, l_max: int) -> float:
        shapes = {shape for force in self.model.all_forces for _, shape in force.terms}
        kinds = len(self.model.numbers) * (1 if self.multipole is None else self.multipole + 2)
        if self.has_nucleons:
            tensors = 2 * (limits.NUCLEAR_KERNELS + len(shapes))  # and as many for the virial
            return limits.memory_gb(elements, order, l_max, tensors, 2 * kinds)
        # Two more while terms are summed.
        tensors = 1 if shapes <= {Coulomb()} else 3
        return limits.memory_gb(elements, order, l_max, tensors, kinds)


@cache
def _filled(kind: str, lacking: str, has_errors: bool) -> tuple[str, ...]:
    columns, nuclear = RECORD_COLUMNS[kind], kind == "nucleons"
    values = [name for name in columns if name not in ERROR_COLUMNS]
    own = [name for name in values if not re.search(lacking, name)]
    filled = {*(with_errors(own) if has_errors else own), *(() if nuclear else FIRST_COLUMNS)}
    return tuple(name for name in columns if name in filled)


FIELDS = {name: field for name, field in Point.model_fields.items() if name != "parameters"}
KEYS = tuple(FIELDS)
FIRST_KEYS = KEYS[: KEYS.index("start_theta") + 1]  # those of release 1.0.0
NUCLEAR_KEYS = KEYS[KEYS.index("protons") : KEYS.index("density_power") + 1]
