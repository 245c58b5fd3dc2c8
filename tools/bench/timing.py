"""Runs programs and times them from outside."""

import os
import resource
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Figures = TypeVar("Figures")
Command = Sequence[str | Path]

ENOUGH_S = 20  # a measurement is not repeated once it has taken this long in all
QUIET_CORES = 0.15
GLANCE_S = 0.5


class Failed(Exception):
    """A run that must not be shown as a figure. The text says why."""


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str
    wall_s: float
    cpu_s: float

    def complaint(self) -> Failed:
        said = [line for line in self.err.splitlines() if line.strip()]
        own = [line for line in said if line.startswith("hopyard: ")]
        return Failed(": ".join([f"exit status {self.status}", *(own[:1] or said[-1:])]))


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(command: Command) -> Finished:
    cpu_before, started = _children_cpu_s(), time.monotonic()
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              errors="replace")
    except OSError as error:
        raise Failed(f"cannot run {command[0]}: {error.strerror}") from error
    return Finished(done.returncode, done.stdout, done.stderr, time.monotonic() - started,
                    _children_cpu_s() - cpu_before)


def succeed(command: Command) -> Finished:
    finished = execute(command)
    if finished.status != 0:
        raise finished.complaint()
    return finished


def _busy_s() -> float:
    with open("/proc/stat", encoding="ascii") as file:
        user, nice, system, _, _, irq, softirq = map(int, file.readline().split()[1:8])
    return (user + nice + system + irq + softirq) / os.sysconf("SC_CLK_TCK")


@dataclass
class Pace:
    most_runs: int
    patience_s: float
    busy_starts: int = 0  # runs that began though the host had not gone quiet

    def settle(self) -> None:
        """The kernel goes on freeing namespaces after their processes are gone."""
        deadline = time.monotonic() + self.patience_s
        while True:
            before = _busy_s()
            time.sleep(GLANCE_S)
            if _busy_s() - before < QUIET_CORES * GLANCE_S:
                return
            if time.monotonic() >= deadline:
                self.busy_starts += 1
                return

    def repeat(self, measure: Callable[[], Figures]) -> list[Figures]:
        """One failure fails them all: leaving it out would flatter the rest."""
        runs: list[Figures] = []
        spent_s = 0.0
        while len(runs) < self.most_runs and spent_s < ENOUGH_S:
            self.settle()
            started = time.monotonic()
            runs.append(measure())
            spent_s += time.monotonic() - started
        return runs
