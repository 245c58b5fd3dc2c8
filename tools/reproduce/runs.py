"""The figures in a sweep's runs.csv."""

import csv
from collections.abc import Callable
from pathlib import Path

from estimate import Sample

Row = dict[str, str]
Point = dict[str, str]  # values of varied keys; a key that is left out matches any

COUNTED = ("ok", "unmet")

# Figures that a summary does not hold as such.
DERIVED: dict[str, Callable[[Callable[[str], float]], float]] = {
    "delivery": lambda get: 100 * get("data.delivery_of_deliverable"),
    "loss": lambda get: 100 - 100 * get("data.delivery_of_deliverable"),
    "routing traffic": lambda get: get("control.tx_bytes") + get("control.rx_bytes"),
    "TCs and C-TCs": lambda get: (get("routing.counters.tc_sent")
                                  + get("routing.counters.c_tc_sent")),
    "backbone": lambda get: 100 * get("routing.counters.dominators") / get("nodes"),
}


class _Unknown(Exception):
    """A run has no value for a figure."""


def _figure(row: Row, name: str) -> float:
    if name in DERIVED:
        return DERIVED[name](lambda other: _figure(row, other))
    if not row[name]:
        raise _Unknown
    return float(row[name])


class Runs:
    def __init__(self, folder: Path) -> None:
        with open(folder / "runs.csv", newline="", encoding="utf-8") as file:
            self.rows: list[Row] = list(csv.DictReader(file))

    def values(self, column: str) -> list[str]:
        """In the sweep's own order."""
        return list(dict.fromkeys(row[column] for row in self.rows))

    def sample(self, protocol: str, figure: str, point: Point) -> Sample:
        sample: Sample = {}
        for row in self.rows:
            wanted = all(row[key] == value for key, value in point.items())
            if not wanted or row["protocol"] != protocol or row["status"] not in COUNTED:
                continue
            if int(row["seed"]) in sample:
                raise ValueError(f"{point} names more than one point of the sweep")
            try:
                sample[int(row["seed"])] = _figure(row, figure)
            except _Unknown:
                pass
        return sample
