"""The peers' side of each measurement, and the checks that they did the same work."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import timing
from hopyard import Hopyard, Summary
from timing import Command, Failed, Finished

HERE = Path(__file__).resolve().parent

PACKET_BYTES = 512
INTERVAL_S = 0.25
SAME_PLACE_M = 0.1


@dataclass(frozen=True)
class Grid:
    version: str
    up_s: float
    gone_s: float


@dataclass(frozen=True)
class Simulation:
    version: str
    wall_s: float
    cpu_s: float
    sent: int
    delivered: int
    control_packets: int = 0
    control_bytes: int = 0


@dataclass(frozen=True)
class Work:
    """What Hopyard has just run, for a peer to run too."""

    folder: Path  # holds the files `movement` and `flows`
    duration_s: float
    flows: int
    sent: int
    last_places: list[tuple[float, float]]

    def arguments(self) -> Command:
        return [str(len(self.last_places)), str(self.duration_s), self.folder / "movement",
                self.folder / "flows"]

    def confirm(self, simulation: Simulation, last_places: list[list[float]]) -> Simulation:
        # Times are rounded differently, so a flow's last packet may fall either side of its stop.
        if abs(simulation.sent - self.sent) > self.flows:
            raise Failed(f"the peer sent {simulation.sent} packets, and Hopyard {self.sent}")
        if not simulation.delivered:
            raise Failed(f"the peer delivered none of {simulation.sent} packets")
        for node, (ours, theirs) in enumerate(zip(self.last_places, last_places, strict=True)):
            if math.dist(ours, theirs) > SAME_PLACE_M:
                raise Failed(f"the peer's node {node} ended at {theirs}, and Hopyard's at {ours}")
        return simulation


def describe_work(hopyard: Hopyard, arguments: list[str], summary: Summary, folder: Path,
                  packets: tuple[int, float] = (PACKET_BYTES, INTERVAL_S)) -> Work:
    """`packets` are the size and the interval of every flow."""
    nodes = hopyard.world(arguments, summary["duration_s"])["node_list"]
    number = {node["name"]: index for index, node in enumerate(nodes)}
    flows = [f"{number[flow['from']]} {number[flow['to']]} {flow['start_s']} {flow['stop_s']} "
             f"{packets[0]} {packets[1]}\n" for flow in hopyard.flows()]
    folder.mkdir(exist_ok=True)
    (folder / "flows").write_text("".join(flows), encoding="utf-8")
    (folder / "movement").write_text(hopyard.movement(arguments), encoding="utf-8")
    return Work(folder, summary["duration_s"], len(flows), summary["data"]["sent"],
                [(node["x"], node["y"]) for node in nodes])


def read_report(finished: Finished) -> dict[str, Any]:
    """Each peer's program prints one line of JSON, among whatever the peer itself says."""
    found = re.search(r"^\{.*\}$", finished.out, re.MULTILINE)
    if not found:
        raise Failed("the peer ended without its figures")
    report: dict[str, Any] = json.loads(found[0])
    return report


def mininet(world: Summary) -> Grid:
    private = ["unshare", "--user", "--map-root-user", "--net", "--mount", "--pid", "--mount-proc",
               "--kill-child"]
    side = str(math.isqrt(world["nodes"]))
    # Debian's Mininet is installed for Debian's Python, which need not be the first on the path.
    report = read_report(timing.succeed([*private, "/usr/bin/python3", HERE / "mininet_grid.py",
                                         side]))
    if report["link_ends"] != 2 * world["links"]:
        raise Failed(f"Mininet made {report['link_ends']} ends of {world['links']} links")
    return Grid(report["version"], report["up_s"], report["gone_s"])


def field_of(movement: str) -> tuple[int, int]:
    """A width and height that hold every place of an ns-2 trace strictly inside."""
    def beyond(pattern: str) -> int:
        return math.floor(max(map(float, re.findall(pattern, movement)))) + 1
    return beyond(r"(?:set X_|setdest) (\S+)"), beyond(r"(?:set Y_|setdest \S+) (\S+)")


def count_packets(trace: str) -> tuple[int, int]:
    """Those sent and those delivered in an ns-2 trace. Further copies do not count."""
    def count(event: str) -> int:
        return len(set(re.findall(rf"^{event} \S+ _\d+_ AGT +--- (\d+) cbr ", trace, re.MULTILINE)))
    return count("s"), count("r")


def count_control(trace: str) -> int:
    return len(re.findall(r"^[sf] \S+ _\d+_ RTR +--- \d+ (?:AODV|DSR) ", trace, re.MULTILINE))


def ns2(work: Work, *options: str) -> Simulation:
    field = map(str, field_of((work.folder / "movement").read_text(encoding="utf-8")))
    path = work.folder / "trace"
    finished = timing.succeed(["ns", HERE / "ns2.tcl", *work.arguments(), *field, path, *options])
    report, trace = read_report(finished), path.read_text(encoding="utf-8")
    simulation = Simulation(report["version"], finished.wall_s, finished.cpu_s,
                            *count_packets(trace), count_control(trace))
    return work.confirm(simulation, report["places"])


def ns3(program: Path, work: Work, *options: str) -> Simulation:
    finished = timing.succeed([program, *work.arguments(), *options])
    report = read_report(finished)
    simulation = Simulation(report["version"], finished.wall_s, finished.cpu_s, report["sent"],
                            sum(report["received"]), report["control_packets"],
                            report["control_bytes"])
    return work.confirm(simulation, report["places"])
