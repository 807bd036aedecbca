"""The pairing term of the energy (52) is, with d = 2l + 1 and the weight w = 1,

    w sum_{l, l'} d d' tr A^l K^ll'(A^l').

K is that of the exchange term. Its sum over l' is the pairing field p.
"""

from hfbcore.method.terms.contract import Forces, NonLocal


class Pairing(NonLocal):
    """The pairing term is the energy of the pairs within each species."""

    name, description = "pairing", "pairing term"
    reads = "A"

    @property
    def weight(self) -> float:
        return self.model.pairing_weight

    def forces(self) -> Forces:
        model = self.model
        return {(q, q, spin): model.pairing(spin) for q in model.numbers for spin in model.spins}
