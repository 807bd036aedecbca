"""The names that release 1.0.0 did not have.

A user could give any of them to a parameter of a formula, or to a column of a study. Where one is
used in that way it keeps that meaning, and our own key or column of that name stands aside.
"""

import re

from hfbcore.point.columns import COLUMNS, ERROR_COLUMNS, FIRST_COLUMNS
from hfbcore.point.keys import FIRST_KEYS, KEYS

RESERVED = frozenset({*FIRST_KEYS, *FIRST_COLUMNS})
LATER = frozenset({*KEYS, *COLUMNS}) - RESERVED
_SINCE_1_2 = re.compile("_skyrme_|_blocked|_parity|_shape_|_polarizability|_up$|_down$")
# Of each release: the names that it did not have, and so only a formula's parameter could.
UNKNOWN_TO = {
    "1.0.0": LATER,
    "1.1.0": frozenset(
        {*ERROR_COLUMNS, *KEYS[KEYS.index("shells") :], *filter(_SINCE_1_2.search, COLUMNS)}
    ),
}
