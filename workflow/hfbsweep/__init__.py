"""This package sweeps hfbcore over grids of parameters, under Snakemake.

Its public interface is the sweep file, the `hfbsweep` command, and the names in `__all__`.
`SNAKEFILE` is for a workflow that takes ours as a module. The modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hfbsweep import paths

if TYPE_CHECKING:
    from hfbsweep.analysis.loading import load
    from hfbsweep.analysis.results import Results
    from hfbsweep.notebook import run

__all__ = ["SNAKEFILE", "Results", "load", "run"]
SNAKEFILE = str(paths.ROOT / "workflow" / "Snakefile")
_HOMES = {"Results": "analysis.results", "load": "analysis.loading", "run": "notebook"}


def __getattr__(name: str) -> Any:
    # On first use: every job imports this package, and few of them need pandas.
    if name not in _HOMES:
        raise AttributeError(f"module 'hfbsweep' has no attribute '{name}'")
    return getattr(import_module(f"hfbsweep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
