"""The exchange energy: w_x sum d d' tr G K(G')."""

from itertools import product

from hfbcore.terms.contract import Forces, NonLocal


class Exchange(NonLocal):
    name, description = "exchange", "exchange term"

    @property
    def weight(self) -> float:
        return self.model.exchange_within

    def forces(self) -> Forces:
        model = self.model
        channels = product(model.numbers, model.numbers, model.spins)
        return {(q, p, spin): model.exchange(q == p, spin) for q, p, spin in channels}
