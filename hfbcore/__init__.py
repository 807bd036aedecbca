"""This package solves the spherical Hartree-Fock and Hartree-Fock-Bogoliubov equations.

The names in `__all__` are the public interface; the submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hfbcore.errors import InputError, StorageError
from hfbcore.version import VERSION as __version__

if TYPE_CHECKING:
    from hfbcore.driver import solve
    from hfbcore.paper_problem import problem
    from hfbcore.results.result import Result
    from hfbcore.results.state import State

__all__ = ["InputError", "Result", "State", "StorageError", "__version__", "problem", "solve"]
_HOMES = {
    "solve": "driver",
    "problem": "paper_problem",
    "Result": "results.result",
    "State": "results.state",
}


def __getattr__(name: str) -> Any:
    # On first use: every job of a sweep imports this package, and few of them need SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module 'hfbcore' has no attribute '{name}'")
    return getattr(import_module(f"hfbcore.{_HOMES[name]}"), name)
