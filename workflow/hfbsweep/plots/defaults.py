"""A study that asks for no plots gets these, which are written as a user would write them."""

from typing import Any

import pandas as pd

from hfbsweep.plots.families import places_of_lines, telling_apart, varying
from hfbsweep.spec.columns import STATUSES
from hfbsweep.spec.keys import PlotKeys
from hfbsweep.spec.study import Study

_CHAINS_IN_ONE_PLOT = 7
Keys = dict[str, Any]


def default_plots(study: Study, places: pd.DataFrame) -> list[PlotKeys]:
    plots = [
        plot | {"y": y}
        for plot in _of_the_points(study, places)
        if (y := [name for name in plot["y"] if name in study.results])
    ]
    shown = {*STATUSES, *(name for plot in plots for name in plot["y"])}
    searched = dict.fromkeys(find.zero_of for find in study.find)
    plots += [{"y": name} for name in searched if name not in shown]
    against = dict.fromkeys(
        (find.zero_of, key)
        for find in study.find
        for key in telling_apart(places_of_lines(places, find.along))
    )
    plots += [{"crossings": name, "x": key} for name, key in against]
    for of, _, axis, find in study.extrapolate:
        is_shown = of in shown and len(telling_apart(places)) == 1
        if axis in varying(places) and not (find or is_shown):
            plots.append({"y": of, "x": axis})
    return list(map(PlotKeys.model_validate, plots))


def _of_the_points(study: Study, places: pd.DataFrame) -> list[Keys]:
    """Return the plots that suit the study, with columns that it may lack."""
    theory, axes = "hfb" if study.pairs else "hf", varying(places)
    if "temperature" in axes and "hf_entropy" in study.results:
        plots = _along_a_temperature(study)
    elif {"neutrons", "protons"} & {*axes} and f"{theory}_energy_per_nucleon" in study.results:
        plots = _along_a_chain({key: places[key].nunique() for key in axes}, theory)
    elif study.pairs:
        plots = [{"y": _both("energy")}, {"y": ["pairing_gain"]}, {"y": ["pairing_norm"]}]
    else:
        plots = [{"y": [y]} for y in ("hf_energy", "hf_homo", "hf_gap")]
    return [*plots, {"y": _both("shape_curvature")}, {"y": _both("polarizability")}]


def _both(name: str) -> list[str]:
    return [f"hf_{name}", f"hfb_{name}"]


def _along_a_temperature(study: Study) -> list[Keys]:
    groups = [_both("free_energy"), _both("entropy"), _both("heat_capacity")]
    if study.pairs:
        by_species = ["pairing_norm_n", "pairing_norm_p"]
        groups.append(by_species if by_species[0] in study.results else ["pairing_norm"])
    return [{"y": y, "x": "temperature"} for y in groups]


def _along_a_chain(lengths: dict[str, int], theory: str) -> list[Keys]:
    keys = [key for key in ("neutrons", "protons") if key in lengths]
    x = max(keys, key=lambda key: lengths[key])
    gap = "hfb_mean_gap" if theory == "hfb" else "hf_gap"
    groups = [
        [f"s2{x[0]}", f"measured_s2{x[0]}"],
        [f"{theory}_energy_per_nucleon", "measured_energy_per_nucleon"],
        [f"s1{x[0]}", f"measured_s1{x[0]}"],
        [f"odd_even_{x[0]}", f"measured_odd_even_{x[0]}"],
        ["above_measured"],
        [f"{gap}_n", f"{gap}_p"],
        [f"{theory}_rms_radius_n", f"{theory}_rms_radius_p"],
        [f"{theory}_neutron_skin"],
    ]
    if len(keys) == 1:
        return [{"y": y, "x": x} for y in groups]
    [other] = set(keys) - {x}
    as_charts = [groups.pop(1), [f"s2{other[0]}"]]
    if lengths[other] > _CHAINS_IN_ONE_PLOT:
        as_charts += groups
    charts = [{"y": y[:1], "x": "neutrons", "map": "protons"} for y in as_charts]
    return charts + [{"y": y, "x": x, "by": other} for y in groups if y not in as_charts]
