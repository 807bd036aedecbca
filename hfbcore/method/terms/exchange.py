"""The exchange (Fock) term of the energy (52) is, with d = 2l + 1 and the weight w = -1,

    w sum_{l, l'} d d' tr G^l K^ll'(G^l'),    K^ll'(G)_ij = sum_mn (im|jn)_ll' G_mn.

This file says which forces enter. `discrete.fields` computes K.
"""

from itertools import product

from hfbcore.method.terms.contract import Forces, NonLocal


class Exchange(NonLocal):
    """The exchange term is the energy that the Pauli principle takes from the direct term."""

    name, description = "exchange", "exchange term"

    @property
    def weight(self) -> float:
        return self.model.exchange_within

    def forces(self) -> Forces:
        model = self.model
        channels = product(model.numbers, model.numbers, model.spins)
        return {(q, p, spin): model.exchange(q == p, spin) for q, p, spin in channels}
