"""Whether particles stay together as the box grows."""

import numpy as np

from hfbcore.model.potential import Model
from hfbcore.refine.trials import Found

VERDICT_BOX = 60  # times the system's size: a state not bound in it counts as unbound
LARGEST_BOX = 3000


def looks_bound(model: Model, found: Found, size: float) -> bool:
    """Below the energy of one particle far away, and below that of all of them far apart."""
    far = np.array([1e12 * size])
    alone = float(np.nan_to_num(model.external(far)[0], posinf=1e200, neginf=-1e200))
    pull = float(np.nan_to_num(model.interaction(far)[0], posinf=1e200, neginf=-1e200))
    if found.level >= alone + model.direct_weight * model.particles / 2 * pull:
        return False
    fades = abs(pull) < 1e-6 * found.kinetic / model.particles**2
    return not fades or found.energy < model.particles * alone


def is_unbound(model: Model, found: Found, size: float, r_max: float) -> bool:
    """A gas of bound pairs has a negative energy, but it too fills any box."""
    spreads = found.outer_share > 1e-3 and r_max > 5 * VERDICT_BOX * size
    return spreads or (r_max > VERDICT_BOX * size and not looks_bound(model, found, size))
