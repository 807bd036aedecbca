"""This package sweeps hfbcore over grids of parameters, under Snakemake.

The public interface is the sweep file, the `hfbsweep` command and `load`; the modules are internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hfbsweep.analysis.loading import load

__all__ = ["load"]


def __getattr__(name: str) -> Any:
    # On first use: every job imports this package, and few of them need pandas.
    if name != "load":
        raise AttributeError(f"module 'hfbsweep' has no attribute '{name}'")
    from hfbsweep.analysis.loading import load

    return load
