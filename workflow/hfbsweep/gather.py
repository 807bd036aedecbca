"""A study's rows and zeros, collected from the store into the one file that reports read."""

from collections import Counter
from typing import Any

from hfbsweep import store, zeros
from hfbsweep.rows import Row, is_trusted, make_row

_DETAILS_UP_TO = 300  # points


def gather(name: str, manifest: dict[str, Any]) -> dict[str, Any]:
    entries, columns = manifest.pop("entries"), manifest["columns"]
    rows, details = [], []
    for entry in entries:
        stored = store.load(entry["key"]) or {"details": {}}
        record = stored.get("record") or store.failure(
            entry["values"], "its record is missing; run again"
        )
        rows.append(make_row(entry["values"], entry["place"], record, columns))
        details.append(stored["details"] if len(entries) <= _DETAILS_UP_TO else {})
    crossings = []
    if manifest["find"]:
        from hfbsweep.solving import Lookup  # late: SciPy's start-up would double a plain gathering

        # The searches have run already, so this only retraces their steps in the store.
        for line in zeros.lines(manifest["find"], entries):
            crossings += zeros.find_zeros(line, Lookup(retry=False), columns)
    return manifest | {
        "job": name,
        "solver": store.solver_digest(),
        "places": [entry["place"] for entry in entries],
        "rows": rows,
        "details": details,
        "crossings": crossings,
        "notes": _notes(rows, crossings, manifest["axes"]),
    }


def _notes(rows: list[Row], crossings: list[Row], axes: list[str]) -> list[str]:
    notes = []
    flagged = Counter(
        row["hf_status"] if row["hf_status"] != "converged" else row["hfb_status"]
        for row in rows
        if not is_trusted(row)
    )
    if flagged:
        kinds = ", ".join(f"{count} {status}" for status, count in sorted(flagged.items()))
        retry = "; failed points are tried again on the next run" if "failed" in flagged else ""
        notes.append(
            f"{flagged.total()} of {len(rows)} points are not converged ({kinds}); "
            f"see the status and warnings columns{retry}"
        )
    odd = [row for row in crossings if row[row["along"]] is None]
    for row in odd[:8]:
        keys = [key for key in axes if row.get(key) not in (None, "none")]
        place = ", ".join(f"{key} = {row[key]}" for key in keys)
        notes.append(
            f"{row['zero_of']} along {row['along']}: {row['kind']}"
            + (f" at {place}" if place else "")
        )
    if len(odd) > 8:
        notes.append(f"{len(odd) - 8} more searches found no zero; see the page")
    if jumps := sum(row["kind"] == "jump" for row in crossings):
        notes.append(f"{jumps} sign changes are jumps, not zeros; see `kind` in crossings.csv")
    return notes
