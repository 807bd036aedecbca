"""The pairing energy: w_p sum d d' tr A K(A'), within each species."""

from hfbcore.terms.contract import Forces, NonLocal


class Pairing(NonLocal):
    name, description = "pairing", "pairing term"
    reads = "A"

    @property
    def weight(self) -> float:
        return self.model.pairing_weight

    def forces(self) -> Forces:
        model = self.model
        return {(q, q, spin): model.pairing(spin) for q in model.numbers for spin in model.spins}
