"""This module estimates what a point will take, and cuts points into batches of like cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from hfbcore.for_sweeps import LEAST_GROWTH, Point, oscillator_elements

_THREADED_FROM = 1000  # basis functions
_EXCESS_AT_DRIP_LINE = 0.4  # (N - Z) / A
_BATCHES = 24
_SHORTEST_BATCH, _BURIES_START_UP, _LONGEST_BATCH = 4.0, 12.0, 600.0  # seconds
_ROUNDING = 1e-9


class Cost(NamedTuple):
    seconds: float
    memory_gb: float
    threads: int

    def memory_mb(self, attempt: int) -> int:
        """Return what a job asks for: a margin over the estimate, doubled on each retry."""
        return math.ceil((500 + 1500 * self.memory_gb) * 2 ** (attempt - 1))

    def minutes(self, attempt: int) -> int:
        return math.ceil((5 + 5 * self.seconds / 60) * 3 ** (attempt - 1))


def estimate_cost(point: Point) -> Cost:
    """Estimate a point's cost, by a fit to one core of a 2025 server."""
    plain = _plain_cost(point)
    factor = (2 if point.blocked else 1) * (1 if point.multipole is None else 2)
    factor *= 15 if point.projection == "vap" else 1
    return plain._replace(seconds=plain.seconds * factor)


def _plain_cost(point: Point) -> Cost:
    pairs = point.theory == "hfb"
    if point.basis == "auto":
        digits = (1e-5 / (point.accuracy or 1)) ** (0.3 if pairs else 0.1)
        seconds = 0.6 if pairs else 0.25
        if pairs and point.l_max is None:  # the fewer the particles, the more pairing's tail counts
            seconds = 1.3 * max(1.0, 10 / point.particles) ** 1.8
        if point.has_nucleons:
            # Towards a drip line the box grows, and pairing reaches higher sectors.
            excess = min(abs(1 - 2 * (point.protons or 0) / point.particles), _EXCESS_AT_DRIP_LINE)
            seconds = (1 + point.particles / 45) * (1 + 17 * excess**2 if pairs else 0.3)
        if point.temperature or point.light_speed:
            seconds *= 2
        return Cost(min(400.0, digits * seconds), 2.0, 1)
    elements, order, l_max = point.n_b or point.elements or 1, point.order or 1, point.l_max or 0
    if point.shells is not None:
        (elements, order), l_max = oscillator_elements(point.shells), point.shells
    # Of many hats, the levels that are kept may have to grow once.
    levels = point.first_levels and round(LEAST_GROWTH * point.first_levels)
    size = levels or elements * order
    overhead = 0.045 if point.algorithm == "auto" else 0.012  # of a sector, with all the starts
    seconds = (l_max + 1) * (overhead + 4e-6 * size**2 + 1e-9 * size**3) * (1 if pairs else 0.4)
    if levels:
        seconds += (l_max + 1) * elements * (2e-4 + 2e-8 * levels**2)
    if point.has_nucleons:
        seconds *= 5 if point.shells is None else 2.5
    if point.algorithm != "auto":
        seconds *= 15
    memory = point.memory_gb(elements, order, l_max, levels)
    return Cost(seconds, memory, 4 if size >= _THREADED_FROM else 1)


def batch_seconds(total: float, cores: int | None) -> float:
    """Choose a length that buries a job's start-up, but keeps all cores busy to the end."""
    rounds = math.ceil(total / (cores * _BURIES_START_UP)) if cores else 0
    for_few_cores = total / (rounds * cores) if rounds and cores else 0.0
    return min(max(total / _BATCHES, for_few_cores, _SHORTEST_BATCH), _LONGEST_BATCH)


def split_by_cost(costs: Sequence[Cost], target: float, most: int) -> Iterator[slice]:
    """Cut some work into runs of equal cost, each of at most `most` items.

    The runs are consecutive, because neighbours share tensors.
    """
    total = sum(cost.seconds for cost in costs)
    per_second = math.ceil(total / target - _ROUNDING) / total if total else 0.0
    ends = accumulate(cost.seconds for cost in costs)
    runs = [int(per_second * (end - c.seconds / 2)) for end, c in zip(ends, costs, strict=True)]
    start = 0
    for index, cost in enumerate(costs):
        if (
            runs[index] != runs[start]
            or cost.threads != costs[start].threads
            or index - start == most
        ):
            yield slice(start, index)
            start = index
    if costs:
        yield slice(start, len(costs))
