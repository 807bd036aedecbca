"""A note is something in a study's results that needs attention: a kind, and the rows it is about.

The terminal and the page make their own sentences of the same notes.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.results import Results
from hfbsweep.spec.own_columns import formulas_of

_MOST_LISTED = 8  # lines without a crossing or a limit


class Note(NamedTuple):
    kind: Literal["unconverged", "unbound", "warned", "empty", "no crossing", "jump", "no limit"]
    rows: pd.DataFrame  # of points, crossings or limits


def notes_of(results: Results) -> list[Note]:
    points, crossings, limits = results.points, results.searches, results.sequences
    referring = [
        name
        for name, rule in results.study.columns.items()
        if any(formula.references for formula in formulas_of(rule)) and points[name].isna().all()
    ]
    is_unbound = results.unbound()
    notes = [
        Note("unconverged", points[~results.trusted() & ~is_unbound]),
        Note("unbound", points[is_unbound]),
        Note("warned", points[results.trusted() & points.warnings.map(bool)]),
        Note("empty", points[referring]),
        Note("no crossing", crossings[crossings.place.isna()]),
        Note("jump", crossings[crossings.kind == "jump"]),
        Note("no limit", limits[limits.limit.isna()]),
    ]
    return [note for note in notes if not note.rows.empty]


def headline(note: Note, results: Results) -> str:
    """Say in one sentence what a note is about."""
    kind, rows = note
    share = f"{len(rows)} of {len(results.points)} points"
    match kind:
        case "unconverged":
            is_retried = (rows.hf_status == "failed").any()
            retry = "; failed points are tried again on the next run" if is_retried else ""
            return f"{share} are not converged ({_counted(rows)}){retry}"
        case "unbound":
            alone = (rows.filter(["hfb_status"]) == "converged").to_numpy().sum()
            return f"{share} are unbound" + (f", {alone} of them in HF alone" if alone else "")
        case "warned":
            return f"{share} converged with a warning"
        case "empty":
            return (
                f"{', '.join(rows)}: empty in every row, since `at` or `slope` finds no converged "
                "row to refer to; check that the study has the values that it names"
            )
        case "no crossing":
            return f"{len(rows)} of the searches found nothing"
        case "jump":
            return f"{len(rows)} sign changes are jumps, not zeros; see `kind` in crossings.csv"
        case "no limit":
            return f"{len(rows)} of the sequences have no limit"


def terminal_lines(results: Results) -> Iterator[str]:
    """Yield what the end of a run says of a study. Lines that gave nothing are named there."""
    for note in notes_of(results):
        kind, rows = note
        if kind == "unconverged":
            yield f"{headline(note, results)}; see the status and warnings columns"
        elif kind == "warned":
            first = rows.warnings.iloc[0][0]
            yield f"{headline(note, results)}; see the warnings column. The first: {first}"
        elif kind in ("no crossing", "no limit"):
            for row in rows_of(rows.head(_MOST_LISTED)):
                where = _where(results, row["row"], row.get("axis", row["along"]), row.get("of"))
                if kind == "no crossing":
                    yield f"{row['zero_of']} along {row['along']}: {row['kind']}{where}"
                else:
                    yield f"no limit of {row['of']} along {row['along']}{where}: {row['reason']}"
            if len(rows) > _MOST_LISTED:
                yield f"in all, {headline(note, results)}; see the page"
        else:
            yield headline(note, results)


def _counted(rows: pd.DataFrame) -> str:
    counts = Counter(map(_fault, rows_of(rows.filter(like="_status"))))
    return ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))


def _fault(row: dict[str, str | None]) -> str:
    if row["hf_status"] in ("converged", "unbound"):
        return str(row["hfb_status"])
    is_alone = row.get("hfb_status") == "converged"
    return f"{row['hf_status']} in HF alone" if is_alone else str(row["hf_status"])


def _where(results: Results, row: int, *along: str | None) -> str:
    place = results.places.loc[row].drop([*along, "label"], errors="ignore")
    words = ", ".join(f"{key} = {value}" for key, value in place.items() if value != "none")
    return f" at {words}" if words else ""
