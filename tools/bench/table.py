"""When a target counts as met, and the table that says so."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

MET, MISSED, FAILED = "met", "**missed**", "**failed**"


@dataclass(frozen=True)
class Line:
    work: str
    ours: str
    other: str = ""
    ratio: str = ""
    target: str = ""
    result: str = ""


@dataclass(frozen=True)
class Target:
    bound: float
    is_least: bool
    places: int
    unit: str = ""

    def __str__(self) -> str:
        return f"at {'least' if self.is_least else 'most'} {self.bound:g}{self.unit}"

    def judge(self, value: float) -> str:
        return MET if (value >= self.bound if self.is_least else value <= self.bound) else MISSED

    def show(self, value: float) -> str:
        """Rounds towards a miss, so that no miss reads as the target."""
        rounding = ROUND_FLOOR if self.is_least else ROUND_CEILING
        return f"{Decimal(repr(value)).quantize(Decimal(10) ** -self.places, rounding)}{self.unit}"


def bounded(work: str, value: float, target: Target, remark: str = "") -> Line:
    return Line(work, target.show(value) + remark, "", "", str(target), target.judge(value))


def compared(work: str, ours: str, other: str, ratio: float, target: Target | None) -> Line:
    if not target:
        return Line(work, ours, other, f"{ratio:.2f}×")
    return Line(work, ours, other, target.show(ratio), str(target), target.judge(ratio))


def figure(value: float, unit: str) -> str:
    """To three significant digits, or to the unit if it has more."""
    places = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{places}f} {unit}"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def markdown(lines: list[Line]) -> str:
    rows = ["| Work | Hopyard | Against | Ratio | Target | Result |", "|---|---|---|---|---|---|"]
    for line in lines:
        cells = (line.work, line.ours, line.other, line.ratio, line.target, line.result)
        rows.append(f"| {' | '.join(map(_cell, cells))} |")
    return "\n".join(rows)


def exit_status(lines: list[Line]) -> int:
    """As hopyard's own: 1 for an expectation that failed, and 3 for a run that did."""
    results = {line.result for line in lines}
    return 3 if FAILED in results else 1 if MISSED in results else 0
