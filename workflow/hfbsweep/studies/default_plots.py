"""The plots that a study gets if it asks for none, as items of `plot`."""

from typing import Any

from hfbsweep.points.columns import STATUSES

_CHAINS_IN_ONE_PLOT = 7


def default_plots(
    axes: dict[str, list[Any]],
    results: list[str],
    zeros: list[dict[str, str]],
    limits: list[dict[str, str]],
    pairs: bool,
) -> list[dict[str, Any]]:
    """`axes` has the values of each that varies."""
    theory = "hfb" if pairs else "hf"
    if "temperature" in axes and "hf_entropy" in results:
        plots = _along_a_temperature(results, pairs)
    elif axes.keys() & {"neutrons", "protons"} and f"{theory}_energy_per_nucleon" in results:
        plots = _along_a_chain(axes, theory)
    elif pairs:
        plots = [
            {"y": y} for y in (["hf_energy", "hfb_energy"], ["pairing_gain"], ["pairing_norm"])
        ]
    else:
        plots = [{"y": [y]} for y in ("hf_energy", "hf_homo", "hf_gap")]
    plots += [
        {"y": [f"hf_{name}", f"hfb_{name}"]} for name in ("shape_curvature", "polarizability")
    ]
    plots = [plot | {"y": y} for plot in plots if (y := [n for n in plot["y"] if n in results])]
    shown = {*STATUSES, *(name for plot in plots for name in plot["y"])}
    searched = dict.fromkeys(zero["zero_of"] for zero in zeros)
    plots += [{"y": [name]} for name in searched if name not in shown]
    for name in searched:
        alongs = [zero["along"] for zero in zeros if zero["zero_of"] == name]
        others = [key for key in axes if set(alongs) - {key}]
        plots += [{"crossings": name, "x": key} for key in others]
    for limit in limits:
        is_shown = len(axes) == 1 and limit["of"] in shown
        if "zero_of" not in limit and limit["along"] in axes and not is_shown:
            plots.append({"y": [limit["of"]], "x": limit["along"]})
    return plots


def _along_a_temperature(results: list[str], pairs: bool) -> list[dict[str, Any]]:
    groups = [[f"hf_{name}", f"hfb_{name}"] for name in ("free_energy", "entropy", "heat_capacity")]
    by_species: list[str] = [
        name for name in ("pairing_norm_n", "pairing_norm_p") if name in results
    ]
    return [{"y": y, "x": "temperature"} for y in groups + [by_species or ["pairing_norm"]] * pairs]


def _along_a_chain(axes: dict[str, list[Any]], theory: str) -> list[dict[str, Any]]:
    keys = [key for key in ("neutrons", "protons") if key in axes]
    x = max(keys, key=lambda key: len(axes[key]))
    separation, gap = f"s2{x[0]}", "hfb_mean_gap" if theory == "hfb" else "hf_gap"
    groups = [
        [separation, f"measured_{separation}"],
        [f"{theory}_energy_per_nucleon", "measured_energy_per_nucleon"],
        ["above_measured"],
        [f"{gap}_n", f"{gap}_p"],
        [f"{theory}_rms_radius_n", f"{theory}_rms_radius_p"],
        [f"{theory}_neutron_skin"],
    ]
    groups[2:2] = [[name, f"measured_{name}"] for name in (f"s1{x[0]}", f"odd_even_{x[0]}")]
    if len(keys) == 1:
        return [{"y": y, "x": x} for y in groups]
    [other] = set(keys) - {x}
    binding, across = groups.pop(1), [f"s2{other[0]}"]
    as_charts = [binding, across, *(groups if len(axes[other]) > _CHAINS_IN_ONE_PLOT else [])]
    charts = [{"y": y[:1], "x": "neutrons", "map": "protons"} for y in as_charts]
    return charts + [{"y": y, "x": x, "by": other} for y in groups if y not in as_charts]
