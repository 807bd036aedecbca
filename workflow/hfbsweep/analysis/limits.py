"""`extrapolate`: the limit of a column or a zero along each line of n_b or l_max."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from hfbcore.for_sweeps import POTENTIALS
from hfbsweep.analysis.crossing import sharpness
from hfbsweep.analysis.sequences import TAILS, NoLimit, limit_of
from hfbsweep.points.rows import SEEKS, Row, is_trusted

_NOISE = 1e-9  # relative: what the iteration leaves of a result in a fixed basis
_JUMPS = re.compile(r"\b(step|heaviside)\s*\(")


class _Term(NamedTuple):
    size: int
    value: float
    noise: float


def branches(crossings: list[Row], axes: list[str]) -> list[tuple[str, int, int]]:
    """For each crossing its kind, its rank among that kind on its line, and their count."""
    lines = [
        (
            z["zero_of"],
            z["along"],
            z[SEEKS],
            z["kind"],
            *(z.get(k) for k in axes if k != z["along"]),
        )
        for z in crossings
    ]
    counts, seen, found = Counter(lines), Counter[Any](), []
    for zero, line in zip(crossings, lines, strict=True):
        found.append((zero["kind"], seen[line], counts[line]))
        seen[line] += 1
    return found


def find_limits(
    study: dict[str, Any], entries: list[Row], rows: list[Row], zeros: list[Row]
) -> list[Row]:
    """A row for each line, with its limit or the reason why it has none."""
    limits = []
    formulas = {str(entry["values"].get(key)) for entry in entries for key in POTENTIALS}
    for request in study["extrapolate"]:
        along, tail = request["along"], TAILS[request["along"]]
        if along == "n_b" and any(map(_JUMPS.search, formulas)):
            # The error then depends on where the jump falls between two nodes, and has no series.
            tail = tail._replace(points=4, span=0)
        if "zero_of" in request:
            lines = _of_zeros(request, study["axes"], entries, zeros)
        else:
            lines = _of_a_column(request, study["errors"], entries, rows)
        for place, terms in lines:
            terms = sorted({term.size: term for term in terms}.values())
            sizes, values, noise = zip(*terms, strict=True) if terms else ((), (), ())
            try:
                numbers = limit_of(sizes, values, noise, tail)
                found: Row = dict(zip(("limit", "error", "order"), numbers, strict=True))
            except NoLimit as reason:
                found = dict.fromkeys(("limit", "error", "order")) | {"reason": str(reason)}
            limits.append(
                request | found | {"place": place, "last": values[-1] if values else None}
            )
    return limits


def _line(place: Row, *without: str) -> tuple[tuple[str, Any], ...]:
    return tuple((key, value) for key, value in place.items() if key not in (*without, "label"))


def _of_a_column(
    request: Row, errors: dict[str, str], entries: list[Row], rows: list[Row]
) -> Iterator[tuple[Row, list[_Term]]]:
    name, along = request["of"], request["along"]
    lines: dict[Any, list[_Term]] = defaultdict(list)
    for entry, row in zip(entries, rows, strict=True):
        if (size := entry["values"].get(along)) is None:  # it is the solver's choice, or idle
            continue
        terms, value = lines[_line(entry["place"], along)], row.get(name)
        if value is None or not is_trusted(row, name):
            continue
        if row["basis"] != "auto":
            terms.append(_Term(size, value, abs(value) * max(_NOISE, row["tolerance"] or 0)))
        elif error := row.get(errors.get(name, "")):
            terms.append(_Term(size, value, error))
    return ((dict(line), terms) for line, terms in lines.items())


def _of_zeros(
    request: Row, axes: list[str], entries: list[Row], crossings: list[Row]
) -> Iterator[tuple[Row, list[_Term]]]:
    name, along = request["of"], request["along"]
    sized = [entry for entry in entries if entry["values"].get(along) is not None]
    is_auto = {_line(entry["place"], name): entry["values"]["basis"] == "auto" for entry in sized}
    keys = [key for key in entries[0]["place"] if key not in (name, "label")]
    lines: dict[Any, dict[Any, list[_Term]]] = defaultdict(lambda: defaultdict(list))
    search = request["zero_of"], name, request["seeks"]
    for zero, branch in zip(crossings, branches(crossings, axes), strict=True):
        place = {key: zero[key] for key in keys}
        if (zero["zero_of"], zero["along"], zero[SEEKS]) != search or _line(place) not in is_auto:
            continue
        line, error = lines[_line(place, along)], None if "error" in axes else zero["error"]
        if zero[name] is not None and (error or not is_auto[_line(place)]):
            noise = error or abs(zero[name]) * sharpness(zero["kind"])
            line[branch].append(_Term(zero[along], zero[name], noise))
    for others, line in lines.items():
        for terms in line.values() or [[]]:
            yield dict(others), terms
