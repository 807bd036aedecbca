"""This module limits the size of a calculation, and estimates the memory that it will need."""

import math
import os

from hfbcore.errors import InputError

MAX_FUNCTIONS = 4000  # in a matrix
MAX_HATS = 50_000
MAX_ORDER = 40
MAX_L = 60
MAX_SHELLS = MAX_L
MAX_MULTIPOLE = 6
NUCLEAR_KERNELS = 7  # of exchange and pairing, by spin and species, and Coulomb's
_MATRICES = 45  # to a sector
_PER_HAT_AND_LEVEL, _PER_HAT_AND_SECTOR = 50, 1000  # numbers, as measured


def oscillator_elements(shells: int) -> tuple[int, int]:
    """Return the number and the order of the finite elements that represent an oscillator basis.

    They give the energy of its last function to 1e-8.
    """
    degree = 17 + 1.45 * shells
    elements = math.ceil(degree / MAX_ORDER)
    return elements, math.ceil(degree / elements + 4.5 * (elements > 1))


def memory_limit_gb() -> float:
    try:
        return float(os.environ.get("HFBCORE_MAX_GB", "16"))
    except ValueError:
        raise InputError("HFBCORE_MAX_GB should be a number of gigabytes, such as 32") from None


def memory_gb(elements: int, order: int, l_max: int, tensors: int, sectors_per_l: int) -> float:
    """Estimate the peak memory in GB, from the two-body tensors and the solver's matrices."""
    nodes, size = elements * (2 * order + 1), elements * order
    matrices = _MATRICES * sectors_per_l * (l_max + 1) * size**2
    return 0.15 + 8e-9 * (((2 * l_max + 1) * tensors + 1) * nodes**2 + matrices)


def memory_in_levels_gb(hats: int, levels: int, l_max: int, sectors_per_l: int) -> float:
    """Estimate the peak memory in GB of a solve in the lowest levels of many hats.

    Each level takes about five quadrature nodes.
    """
    sectors = sectors_per_l * (l_max + 1)
    per_hat = (_PER_HAT_AND_LEVEL + 4 * sectors) * levels + _PER_HAT_AND_SECTOR * sectors
    return memory_gb(round(1.8 * levels), 1, l_max, 4, sectors_per_l) + 8e-9 * per_hat * hats
