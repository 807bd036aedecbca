"""The energy is a sum of terms, one to a file. `contract.py` says what each must give.

Listing a term here puts it into every solver, and gives it its columns in the record.
"""

from hfbcore.terms.center_of_mass import CenterOfMass, CenterOfMassExchange, CenterOfMassPairing
from hfbcore.terms.contract import Term
from hfbcore.terms.coulomb import CoulombDirect, CoulombExchange, CoulombPairing, SlaterExchange
from hfbcore.terms.density_dependent import DensityDependent
from hfbcore.terms.direct import Direct
from hfbcore.terms.exchange import Exchange
from hfbcore.terms.external import External
from hfbcore.terms.kinetic import Kinetic, RelativisticKinetic
from hfbcore.terms.pairing import Pairing
from hfbcore.terms.skyrme import SkyrmeContact, SkyrmeGradients
from hfbcore.terms.spin_orbit import SpinOrbit

PLAIN_TERMS: tuple[type[Term], ...] = (
    Kinetic,
    RelativisticKinetic,
    External,
    Direct,
    Exchange,
    Pairing,
)
NUCLEAR_TERMS: tuple[type[Term], ...] = (
    DensityDependent,
    SpinOrbit,
    SkyrmeContact,
    SkyrmeGradients,
    CoulombDirect,
    CoulombExchange,
    SlaterExchange,
    CoulombPairing,
    CenterOfMass,
    CenterOfMassExchange,
    CenterOfMassPairing,
)
TERMS = PLAIN_TERMS + NUCLEAR_TERMS
