"""Figures 1, 4, 5 and 8 to 10 show the steps of Roothaan's algorithm and of optimal damping."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from hfbsweep.paper.blocks import Block, Choice, having
from hfbsweep.paper.data import Refusal, Solved
from hfbsweep.paper.plates import Plate, column, head, say, title
from hfbsweep.plots.style import FIRST, SECOND, THIRD, ink
from hfbsweep.spec.columns import Row

_ALGORITHMS: dict[str, tuple[str, dict[str, Any]]] = {
    "roothaan": ("Roothaan", {"color": FIRST, "marker": "o", "ms": 4, "mfc": "none", "lw": 0.8}),
    "oda": ("ODA", {"color": SECOND, "marker": "s", "ms": 2, "lw": 1.2}),
}
_STEPS_SHOWN = 60
_ROUNDING = 1e-11  # of an energy: a smaller height above the minimum is not drawn
_SETTLING_STEPS = 3  # figure 4's scale leaves them out
_EARLY_STEPS, _TELLING_DAMPING = 12, 0.6  # figure 1 takes the early step that is nearest to this
_STRONG_FROM = 27.5  # halfway between the strengths of the paper's figures 8 and 9
_BASIS = ("n_b", "l_max", "r_max")


def _history(run: Solved, theory: str) -> list[Row]:
    return list(run.details.get(theory, {}).get("history", []))


def _runs(points: list[Solved]) -> list[Solved]:
    """Return the paper's runs, with the minimum that algorithm auto has found, if it is there."""
    having(points, lambda values: values["algorithm"] in _ALGORITHMS, "by roothaan or oda")
    return points


def _steps(block: Block, theories: tuple[str, ...], with_distances: bool = False) -> list[Row]:
    """Return a row for each algorithm and iteration."""
    best = next((run for run in block.points if run.values["algorithm"] == "auto"), None)
    rows: dict[tuple[str, int], Row] = {}
    for run in block.points:
        name = run.values["algorithm"]
        for theory in theories:
            minimum = best.number(f"{theory}_energy") if best else None
            for n, step in enumerate(_history(run, theory)):
                own: Row = {}
                # The uniform start of HF is far off the scale.
                if int(theory == "hf") <= n <= _STEPS_SHOWN and step["energy"] is not None:
                    own[f"{theory}_energy"] = step["energy"]
                    if minimum is not None and not with_distances:
                        own[f"{theory}_above_minimum"] = step["energy"] - minimum
                if with_distances and name == "roothaan":
                    own |= {key: step[key] for key in ("distance_1", "distance_2")}
                if any(value is not None for value in own.values()):
                    own[f"{theory}_status"] = run.row[f"{theory}_status"]
                    rows.setdefault((name, n), {"algorithm": name, "iteration": n}).update(own)
    if not rows:
        raise Refusal(f"no run has left a history in {' or '.join(map(str.upper, theories))}")
    return sorted(rows.values(), key=lambda r: (r["algorithm"] != "roothaan", r["iteration"]))


def _along_iterations(axes: Axes, ylabel: str) -> None:
    axes.set(xlabel="iteration $n$", ylabel=ylabel)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _draw_energies(axes: Axes, rows: list[Row], theory: str, above: bool = False) -> bool:
    """Draw each algorithm's energy, or its height above the minimum. Say if there was any."""
    name = f"{theory}_above_minimum" if above else f"{theory}_energy"
    if not (rows := [row for row in rows if name in row]):
        lack = "minimum by algorithm auto" if above else "history"
        say(axes, f"no {theory.upper()} {lack} on this grid")
        return False
    for algorithm, (words, look) in _ALGORITHMS.items():
        if own := [row for row in rows if row["algorithm"] == algorithm]:
            ending = own[0][f"{theory}_status"].replace("max_iterations", "not converged")
            values = column(own, name)
            shown = np.where(values > _ROUNDING, values, np.nan) if above else values
            axes.plot(column(own, "iteration"), shown, label=f"{words}, {ending}", **look)
    symbol = rf"$E_\mathrm{{{theory.upper()}}}$"
    _along_iterations(axes, f"{symbol} above the minimum" if above else symbol)
    if above and (column(rows, name) > _ROUNDING).any():
        axes.set_yscale("log")
    return True


def _strongest_damped_run(points: list[Solved]) -> list[Solved]:
    runs = having(points, lambda values: values["algorithm"] == "oda", "by oda")
    strongest = max(run.values.get("a", 0) for run in runs)
    return [run for run in runs if run.values.get("a", 0) == strongest]


def _damped_step(block: Block) -> list[Row]:
    """Return the parabola of one step, which is fixed by its start and its lowest point."""
    steps = _history(block.points[0], "hf")[:_EARLY_STEPS]
    inner = [n for n, step in enumerate(steps) if n and 0 < (step["damping"] or 0) < 1]
    if not inner:
        raise Refusal("optimal damping takes only full steps here")
    n = min(inner, key=lambda n: abs(steps[n]["damping"] - _TELLING_DAMPING))
    best, start, lowest = steps[n]["damping"], steps[n - 1]["energy"], steps[n]["energy"]
    marks = {0.0: "mixed", best: "lowest", 1.0: "pure"}
    return [
        {"step": n - 1, "t": t, "energy": lowest + (start - lowest) * (1 - t / best) ** 2}
        | {"state": marks.get(t)}
        for t in sorted({*np.linspace(0, 1, 200).tolist(), best})
    ]


def _draw_damped_step(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    axes, marks = canvas.add_subplot(), {row["state"]: (row["t"], row["energy"]) for row in rows}
    axes.plot(column(rows, "t"), column(rows, "energy"), color=FIRST)
    best = marks["lowest"][0]
    below = "left" if best < 0.15 else "right" if best > 0.85 else "center"
    for state, words, offset, align in (
        ("mixed", r"$\tilde\Upsilon_n$, mixed", (8, 2), "left"),
        ("lowest", r"$\tilde\Upsilon_{n+1}$" + f" at $t = {best:.2f}$", (0, -17), below),
        ("pure", r"$\Upsilon_{n+1}$, pure", (0, 9) if best > 0.7 else (-8, 2), "right"),
    ):
        axes.plot(*marks[state], "o", ms=6, color=SECOND if state == "lowest" else ink())
        axes.annotate(words, marks[state], offset, textcoords="offset points", ha=align)
    axes.margins(y=0.15)
    axes.set_title(f"step $n = {rows[0]['step']}$, {title(block.settings)}")
    axes.set_xlabel("weight $t$ of the new state")
    axes.set_ylabel(r"$\mathcal{E}\,((1-t)\,\tilde\Upsilon_n + t\,\Upsilon_{n+1})$")


def _in_the_largest_box(points: list[Solved]) -> list[Solved]:
    largest = max(point.values["r_max"] or 0 for point in _runs(points))
    return [point for point in points if (point.values["r_max"] or 0) == largest]


def _draw_oscillations(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    left, right = canvas.add_subplot(1, 2, 1), canvas.add_subplot(1, 2, 2)
    if _draw_energies(left, rows, "hf"):
        late = [
            r["hf_energy"] for r in rows if "hf_energy" in r and r["iteration"] >= _SETTLING_STEPS
        ]
        if late and (span := np.ptp(late)) > _ROUNDING:
            left.set_ylim(min(late) - 0.1 * span, max(late) + 0.3 * span)
        left.legend()
    if own := [row for row in rows if "distance_1" in row]:
        for back, colour, line in ((1, SECOND, "-"), (2, FIRST, "--")):
            words = rf"$\Vert G_n - G_{{n-{back}}}\Vert$"
            distances = column(own, f"distance_{back}")
            right.semilogy(column(own, "iteration"), distances, line, color=colour, label=words)
        _along_iterations(right, "distance between Roothaan's states")
        right.legend()
    else:
        say(right, "no run by roothaan on this grid")
    head(canvas, block)


def _gravity_steps(block: Block) -> list[Row]:
    best = (run.number("hf_energy") for run in block.points if run.values["algorithm"] == "auto")
    minimum = {"hf_minimum": next(best, None)}
    return [row | minimum for row in _steps(block, ("hfb",))]


def _draw_gravity(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    left, right = canvas.add_subplot(1, 2, 1), canvas.add_subplot(1, 2, 2)
    _draw_energies(left, rows, "hfb")
    if rows[0]["hf_minimum"] is not None:
        left.axhline(rows[0]["hf_minimum"], color=THIRD, ls="--", label="HF minimum")
    _draw_energies(right, rows, "hfb", above=True)
    left.legend()
    head(canvas, block)


def _draw_nuclear(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    panels: Any = canvas.subplots(2, 2, sharex="col")
    for (top, bottom), theory in zip(panels.T, ("hf", "hfb"), strict=True):
        if _draw_energies(top, rows, theory):
            compact: dict[str, Any] = {"columnspacing": 0.8, "handlelength": 1.2, "fontsize": 9}
            top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, **compact)
        if _draw_energies(bottom, rows, theory, above=True):
            top.set_xlabel("")
        else:
            top.tick_params(labelbottom=True)
    head(canvas, block)


def _nuclear(is_charged: bool, is_strong: bool | None, lack: str) -> Plate:
    def holds(values: Row) -> bool:
        strong = values.get("a", 0) >= _STRONG_FROM
        return bool(values.get("kappa")) == is_charged and is_strong in (None, strong)

    def choose(points: list[Solved]) -> list[Solved]:
        return _runs(having(points, holds, lack))

    named, steps = ("particles", "a", "kappa", *_BASIS), partial(_steps, theories=("hf", "hfb"))
    return _plate(steps, _draw_nuclear, (8, 5.6), choose, named)


def _plate(
    numbers: Any,
    draw: Any,
    inches: tuple[float, float],
    choose: Choice,
    named: tuple[str, ...] = ("particles", *_BASIS),
) -> Plate:
    return Plate(numbers, draw, inches, named, ("algorithm",), choose)


_DISTANCES = partial(_steps, theories=("hf",), with_distances=True)
PLATES = {
    "figure_01": _plate(
        _damped_step,
        _draw_damped_step,
        (5.2, 3.6),
        _strongest_damped_run,
        ("particles", "a", "kappa"),
    ),
    "figure_04": _plate(_DISTANCES, _draw_oscillations, (8, 3.4), _in_the_largest_box),
    "figure_05": _plate(_gravity_steps, _draw_gravity, (8, 3.4), _runs),
    "figure_08": _nuclear(True, True, f"with κ ≠ 0 and a ≥ {_STRONG_FROM}"),
    "figure_09": _nuclear(True, False, f"with κ ≠ 0 and a < {_STRONG_FROM}"),
    "figure_10": _nuclear(False, None, "with κ = 0"),
}
