"""Means, differences and ratios of figures that are paired by seed, with 95% intervals."""

import math
import statistics
from dataclasses import dataclass

Sample = dict[int, float]  # a figure for each seed


class NotRun(Exception):
    """The runs that an estimate needs are missing."""


@dataclass(frozen=True)
class Estimate:
    value: float
    margin: float  # half the interval


def _chance_within(t: float, freedom: int) -> float:
    """P(|T| < t), by the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4."""
    angle = math.atan(t / math.sqrt(freedom))
    odd = freedom % 2
    total, term = 0.0, math.cos(angle) ** odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if odd else total


def student_t(freedom: int) -> float:
    low, high = 0.0, 20.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _chance_within(middle, freedom) < 0.95 else (low, middle)
    return low


def _shared_seeds(*samples: Sample) -> list[int]:
    seeds = sorted(set.intersection(*(set(sample) for sample in samples)))
    if len(seeds) < 2:
        raise NotRun
    return seeds


def mean(sample: Sample) -> Estimate:
    values = [sample[seed] for seed in _shared_seeds(sample)]
    error = statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(statistics.fmean(values), student_t(len(values) - 1) * error)


def difference(a: Sample, b: Sample) -> Estimate:
    return mean({seed: a[seed] - b[seed] for seed in _shared_seeds(a, b)})


def ratio(a: Sample, b: Sample) -> Estimate:
    """The ratio of the means, which a seed with a zero does not upset; by the delta method."""
    seeds = _shared_seeds(a, b)
    below = statistics.fmean(b[seed] for seed in seeds)
    if below == 0:
        raise NotRun
    value = statistics.fmean(a[seed] for seed in seeds) / below
    residual = mean({seed: a[seed] - value * b[seed] for seed in seeds})
    return Estimate(value, residual.margin / abs(below))


def exponent(by_size: dict[int, Sample]) -> Estimate:
    """The k of a figure that grows as size ** k: a least-squares line for each seed."""
    sizes = [math.log(size) for size in by_size]
    return mean({
        seed: statistics.linear_regression(
            sizes, [math.log(sample[seed]) for sample in by_size.values()]).slope
        for seed in _shared_seeds(*by_size.values())
    })
