"""Do the error bars of `basis: auto` hold? Every column is compared with much finer solves.

python -m benchmarks.validation.error_bars [--points N] [--first 0] [--jobs 2]
"""

import re
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.limits import Limit
from benchmarks.validation.options import campaign_options
from benchmarks.validation.varied_models import MODELS
from hfbcore.input.columns import columns_of

_MOST_SLACK = 30  # the median bar over its distance


def shares_of_the_bars(result: hfbcore.Result, limits: dict[str, float]) -> dict[str, float]:
    """Each distance over its bar; NaN where the bar is empty. Exact zeros are left out.

    So are the columns of binding, which a fixed basis lacks. thresholds.py checks those.
    """
    record = result.record
    return {
        name: abs(record[name] - limit) / (record[f"{name}_error"] or np.nan)
        for name, limit in limits.items()
        if record.get(name) is not None
        and (record[name] or limit)
        and name not in columns_of("binding")
    }


def distances(model: dict[str, Any]) -> dict[str, float]:
    with threadpool_limits(1):
        result = hfbcore.solve(model)
        if result.record[f"{result.theory}_status"] != "converged":
            return {"not converged": np.inf}
        return shares_of_the_bars(result, Limit(model, result).columns())


def summarise(found: list[dict[str, float]]) -> bool:
    """By column, with both species together."""
    by_column = defaultdict(list)
    for name, share in (item for shares in found for item in shares.items()):
        by_column[re.sub("_[np]$", "", name)].append(share)
    by_column["all"] = [share for shares in found for share in shares.values()]
    heading("column", "numbers", "without a bar", "most distance / bar", "median bar / distance")
    for name, shares in by_column.items():
        most, slack = np.nanmax(shares), 1 / np.nanmedian(shares)
        row(f"`{name}`", len(shares), np.isnan(shares).sum(), f"{most:.2f}", f"{slack:.0f}")
    return bool(most <= 1 and slack <= _MOST_SLACK)


def main() -> int:
    options, found = campaign_options(__doc__, len(MODELS)), []
    models = MODELS[options.first :][: options.points]
    with ProcessPoolExecutor(options.jobs) as pool:
        for model, shares in zip(models, pool.map(distances, models), strict=True):
            worst = max(shares, key=lambda name: np.nan_to_num(shares[name]))
            print(f"{shares[worst]:.2f} {worst}", model, flush=True)
            found.append(shares)
    return int(not summarise(found))


if __name__ == "__main__":
    sys.exit(main())
