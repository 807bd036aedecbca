"""How large a calculation may be, and what it will cost."""

import os

MAX_FUNCTIONS = 4000
MAX_ORDER = 40
MAX_L = 60


def memory_limit_gb() -> float:
    try:
        return float(os.environ.get("HFBCORE_MAX_GB", "16"))
    except ValueError:
        return 16.0


def memory_gb(elements: int, order: int, l_max: int, coulomb_only: bool) -> float:
    """The peak: the tensor (and two more while terms are summed), and the solver's matrices."""
    nodes, size = elements * (2 * order + 1), elements * order
    tensor = (2 * l_max + 1) * nodes**2 * (1 if coulomb_only else 3)
    return 0.15 + 8e-9 * (tensor + nodes**2 + 45 * (l_max + 1) * size**2)
