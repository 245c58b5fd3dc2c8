"""Hopyard's side of each measurement."""

import csv
import json
import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import timing
from timing import Command, Failed, Finished

Summary = dict[str, Any]

GLANCE_S = 0.1
SCENARIOS = Path(__file__).resolve().parent / "scenarios"


@dataclass(frozen=True)
class Run:
    wall_s: float
    cpu_s: float
    summary: Summary


@dataclass(frozen=True)
class WeighedRun(Run):
    peak_bytes: int


@dataclass(frozen=True)
class MeshRun(Run):
    machine_bytes: int  # daemons, controller and kernel together


@dataclass(frozen=True)
class BringUp:
    up_s: float
    gone_s: float
    summary: Summary


def scenario(name: str, *settings: str) -> list[str]:
    return [str(SCENARIOS / f"{name}.yaml"), *(f"--set={setting}" for setting in settings)]


def parse_summary(finished: Finished) -> Summary:
    try:
        summary: Summary = json.loads(finished.out)
    except ValueError:
        raise finished.complaint() from None
    return summary


def read_summary(finished: Finished) -> Summary:
    summary = parse_summary(finished)
    host = summary["host"]
    if not host["valid"]:
        raise Failed(f"an invalid run, with lag_ms_p99 {host['lag_ms_p99']} and "
                     f"{host['dropped_frames']} dropped frames; {finished.complaint()}")
    if finished.status != 0:
        raise finished.complaint()
    return summary


def read_run(finished: Finished) -> Run:
    summary = read_summary(finished)
    if not summary["data"]["delivered"]:
        raise Failed(f"Hopyard delivered none of {summary['data']['sent']} packets")
    return Run(finished.wall_s, finished.cpu_s, summary)


def available_bytes() -> int:
    found = re.search(r"^MemAvailable: *(\d+)", Path("/proc/meminfo").read_text(), re.MULTILINE)
    return 1024 * int(found[1]) if found else 0


@dataclass(frozen=True)
class Hopyard:
    program: Path
    folder: Path  # of the latest run's results

    def _run_command(self, arguments: list[str]) -> Command:
        return [self.program, "run", *arguments, "--json", "--force", "-o", self.folder]

    def run(self, arguments: list[str]) -> Run:
        return read_run(timing.execute(self._run_command(arguments)))

    def compare(self, arguments: list[str]) -> Run:
        """With the first run's summary, whose `host` covers them all."""
        finished = timing.succeed([self.program, "compare", *self._run_command(arguments)[2:]])
        return Run(finished.wall_s, finished.cpu_s, next(iter(parse_summary(finished).values())))

    def run_and_weigh(self, arguments: list[str]) -> MeshRun:
        """Much of a node is the kernel's, so this watches how far the machine's memory falls."""
        readings = [available_bytes()]
        over = threading.Event()

        def watch() -> None:
            while not over.wait(GLANCE_S):
                readings.append(available_bytes())

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            run = self.run(arguments)
        finally:
            over.set()
            watcher.join()
        return MeshRun(run.wall_s, run.cpu_s, run.summary, max(readings[0] - min(readings), 1))

    def weigh(self, arguments: list[str]) -> WeighedRun:
        """A child of this process would report Python's peak if its own were lower."""
        meter = ["time", "--format", "%M"]
        finished = timing.execute([*meter, *self._run_command(arguments)])
        run = read_run(finished)
        return WeighedRun(run.wall_s, run.cpu_s, run.summary, 1024 * int(finished.err.split()[-1]))

    def bring_up(self, arguments: list[str]) -> BringUp:
        """The duration only ends a mesh that this process did not live to take down.

        `up` succeeds only when every daemon runs. Whether the host then keeps real time for the
        moment until `down` says nothing about either time, so the run need not be valid.
        """
        name = f"bench-{os.getpid()}"
        up = timing.succeed([self.program, "up", *arguments, "--name", name, "--duration", "30s",
                             "--force", "-o", self.folder])
        down = timing.execute([self.program, "down", name, "--json"])
        return BringUp(up.wall_s, down.wall_s, parse_summary(down))

    def world(self, arguments: list[str], at_s: float = 0) -> Summary:
        command: Command = [self.program, "check", *arguments, "--json", "--at", str(at_s)]
        world: Summary = json.loads(timing.succeed(command).out)
        return world

    def movement(self, arguments: list[str]) -> str:
        return timing.succeed([self.program, "export", *arguments, "--format", "ns2"]).out

    def flows(self) -> list[dict[str, str]]:
        """Those that the latest run drew."""
        with open(self.folder / "flows.csv", newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))
