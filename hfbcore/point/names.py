"""The names that release 1.0.0 did not have.

A user could give any of them to a parameter of a formula, or to a column of a study. Where one is
used in that way it keeps that meaning, and our own key or column of that name stands aside.
"""

from hfbcore.point.columns import COLUMNS, FIRST_COLUMNS
from hfbcore.point.keys import FIRST_KEYS, KEYS

RESERVED = frozenset({*FIRST_KEYS, *FIRST_COLUMNS})
LATER = frozenset({*KEYS, *COLUMNS}) - RESERVED
