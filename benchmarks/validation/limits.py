"""Every physical column of a model at its limit, from solves in fixed bases alone.

The gains of a finer mesh, a wider box and more sectors are each measured, and added up.
"""

from typing import Any

import numpy as np

import hfbcore
from hfbcore.arrays import Array
from hfbcore.driver import fixed_space
from hfbcore.features.relativity.collapse import pair_exponent
from hfbcore.input.columns import COLUMNS, PHYSICAL
from hfbcore.input.limits import MAX_L
from hfbcore.points import make_point
from hfbcore.results.measurement import measure
from hfbcore.results.state import project
from hfbcore.search.theories import minimise

_TIGHTER = 0.003  # times the usual residual
_WIDER = np.array([1.4, 2.2, 4, 10, 30])  # boxes; the last ones are for empty levels
_FOR_A_FIELD = np.array([1.1, 1.25, 1.4, 1.6])
_MORE_SECTORS = np.array([12, 8, 4])
_PAIRS_REACH = 9  # in l, per fm of a nucleus's radius
_RESOLVING = 5  # in l, times the radius over a force's range
_INNER_CUTS = (2, 4, 6)  # each to a quarter


class Limit:
    def __init__(
        self, model: dict[str, Any], result: hfbcore.Result, slack: float = _TIGHTER
    ) -> None:
        self.slack = slack
        self.given = {key: value for key, value in model.items() if key != "accuracy"}
        self.point, self.result = make_point(model), result
        of_levels = (name for name in self.point.columns if name not in COLUMNS)
        self.names = [*PHYSICAL, *(name for name in of_levels if not name.endswith("_error"))]
        self.edges = np.array(result.mesh.split(), float)
        self.is_open = "r_max" not in model and not self.point.model.external.confines
        self.is_open &= not self.point.model.interaction.confines

    def columns(self) -> dict[str, float]:
        own = self.solve(self.edges, self.result.order)
        values = self._finer() + self._of_more_sectors()
        if "r_max" not in self.given:
            spreads = self.is_open and not (self.point.has_nucleons or self.result.pairing_norm)
            count = len(_WIDER) if spreads else 2
            wider = np.r_[self.edges, self.edges[-1] * _WIDER[:count]]
            gain = self.solve(wider, self.result.order) - own
            if self.point.multipole is not None:
                # A field r^K magnifies the ripples that those long elements leave.
                near = np.r_[self.edges, self.edges[-1] * _FOR_A_FIELD]
                responses = ["polarizability" in name for name in self.names]
                gain[responses] = (self.solve(near, self.result.order) - own)[responses]
            values += gain
        return dict(zip(self.names, values.tolist(), strict=True))

    def _finer(self) -> Array:
        """Every element halved at a higher order, and a cusp followed to the origin."""
        if self.point.model.saturates:
            return self.solve(self.edges, self.result.order + 3)
        edges = np.union1d(self.edges, (self.edges[1:] + self.edges[:-1]) / 2)
        order = self.result.order + 1
        if not ("^1." in str(self.given) or (self.point.light_speed and self.point.external)):
            return self.solve(edges, order)
        first, second, third = (
            self.solve(np.union1d(edges, edges[1] / 4.0 ** np.arange(count + 1)), order)
            for count in _INNER_CUTS
        )
        energy = PHYSICAL.index("hf_free_energy")
        gain = np.clip((third - second)[energy] / ((second - first)[energy] - 1e-13), 0, 0.9)
        return third + (third - second) * gain / (1 - gain)

    def _of_more_sectors(self) -> Array | float:
        if "l_max" in self.given:
            return 0.0
        result, order = self.result, self.result.order + 2 * (not self.point.has_nucleons)
        own = self.solve(self.edges, order)
        if self.point.theory == "hf" or self.point.has_nucleons:
            reach = round(_PAIRS_REACH * (result.hfb_rms_radius or 0))
            return self.solve(self.edges, order, min(max(result.l_max + 8, reach), 60)) - own
        # A power fits only beyond the sectors in which a force of range b acts like a contact.
        resolved = _RESOLVING * result.hfb_rms_radius / self.given.get("b", np.inf)
        start = min(max(result.l_max, round(resolved)), MAX_L - _MORE_SECTORS.max())
        l_max, slowest = start + _MORE_SECTORS, 2 * pair_exponent(self.point.model)
        powers = [0, -slowest, -slowest - 1] if self.point.light_speed else [0, -3, -5]
        gains = [self.solve(self.edges, order, each) - own for each in l_max.tolist()]
        fitted = np.linalg.inv((l_max[:, None] + 1.0) ** powers)[0] @ gains
        return np.where([name.startswith("hf_") for name in self.names], gains[0], fitted)

    def solve(self, edges: Array, order: int, l_max: int | None = None) -> Array:
        basis = {"mesh": edges, "order": order, "l_max": l_max or self.result.l_max}
        point = make_point(self.given | basis)
        space = fixed_space(point)[0]
        solutions = {"hf": self.result.hf, "hfb": self.result.hfb}
        starts = {theory: project(each.state, space) for theory, each in solutions.items() if each}
        minima = minimise(point.settings, space, starts, explore=(), tolerance_factor=self.slack)
        values = measure(point, minima).values
        if self.is_open:
            spins = ("",) if point.spin is None else ("_up", "_down")
            for suffix in ("_n", "_p") if point.has_nucleons else spins:
                _up_to_the_continuum(values, suffix)
        return np.array([values.get(name) for name in self.names], float)


def _up_to_the_continuum(values: dict[str, Any], suffix: str) -> None:
    """Whose edge is at 0 in all these models."""
    for gap, level in (("hf_gap", "hf_homo"), ("hfb_gap", "hfb_mu")):
        if (values.get(level + suffix) or 0) < 0:
            above = max(values[gap + suffix] + values[level + suffix], 0)
            values[gap + suffix] -= above
            values[gap] = min(values[gap], values[gap + suffix])
            if gap == "hf_gap" and values["hf_mu" + suffix] is not None:
                values["hf_mu" + suffix] -= above / 2
            if values.get(shape := gap.replace("gap", "shape_curvature")) is not None:
                leaving = values[gap + suffix] * (gap == "hfb_gap") - values[level + suffix]
                values[shape] = min(values[shape], leaving)
