"""The energy is a sum of terms, one to a file. `contract.py` says what each must give.

Listing a term here puts it into every solver, and gives it its columns in the record.
"""

from hfbcore.terms.contract import Term
from hfbcore.terms.direct import Direct
from hfbcore.terms.exchange import Exchange
from hfbcore.terms.external import External
from hfbcore.terms.kinetic import Kinetic
from hfbcore.terms.pairing import Pairing

TERMS: tuple[type[Term], ...] = (Kinetic, External, Direct, Exchange, Pairing)
