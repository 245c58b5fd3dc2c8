"""When a claim counts as confirmed, and the table that says so."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from estimate import Estimate, NotRun

ABOUT = 0.25  # how far from a paper's figure, as a share of it, still counts as that figure


@dataclass(frozen=True)
class Band:
    low: float = -math.inf
    high: float = math.inf
    neutral: float | None = None  # of a comparison: the value at which neither side is ahead

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"over {self.low:.3g}"
        if self.low == -math.inf:
            return f"under {self.high:.3g}"
        return f"{self.low:.3g} to {self.high:.3g}"


def about(figure: float) -> Band:
    return Band(figure * (1 - ABOUT), figure * (1 + ABOUT))


def times(factor: float) -> Band:
    band = about(factor)
    return Band(band.low, band.high, neutral=1)


@dataclass(frozen=True)
class Claim:
    what: str
    paper: str
    band: Band
    measure: Callable[[], Estimate]


def judge(ours: Estimate, band: Band) -> str:
    low, high = ours.value - ours.margin, ours.value + ours.margin
    if band.low <= low and high <= band.high:
        return "**yes**"
    if high >= band.low and low <= band.high:
        return "undecided"
    if band.neutral is not None:
        if low > band.neutral if band.low > band.neutral else high < band.neutral:
            return "in direction"
    return "**no**"


def show(estimate: Estimate) -> str:
    """To two digits of the margin, and at most four of the value."""
    unit = max(estimate.margin / 10, abs(estimate.value) / 1000)
    digits = max(0, -math.floor(math.log10(unit))) if unit else 0
    return f"{estimate.value:,.{digits}f} ± {estimate.margin:,.{digits}f}"


def table(claims: list[Claim]) -> str:
    lines = ["| Claim | Paper | Accepted | Hopyard | Confirmed |", "|---|---|---|---|---|"]
    for claim in claims:
        try:
            ours = claim.measure()
            outcome = f"{show(ours)} | {judge(ours, claim.band)}"
        except NotRun:
            outcome = " | not run"
        lines.append(f"| {claim.what} | {claim.paper} | {claim.band} | {outcome} |")
    return "\n".join(lines)
