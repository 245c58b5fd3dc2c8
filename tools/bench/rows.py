"""What each row measures, and its lines of the table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import peers
from hopyard import BringUp, Hopyard, MeshRun, Run, Summary, WeighedRun, scenario
from peers import Grid, Simulation, Work
from table import Line, Target, bounded, compared, figure
from timing import Pace

Figures = TypeVar("Figures")


def at_least(times: float) -> Target:
    return Target(times, is_least=True, places=1, unit="×")


def at_most(times: float) -> Target:
    return Target(times, is_least=False, places=2, unit="×")


TWICE_REAL_TIME = Target(2, is_least=True, places=2, unit="×")
REAL_TIME = Target(1, is_least=True, places=2, unit="×")
NODE_MB = Target(1, is_least=False, places=2, unit=" MB")
DELIVERY = Target(0.9, is_least=True, places=3)
VIRTUAL_TIME = Target(1, is_least=True, places=3)


@dataclass
class Bench:
    """One row's means of measuring, and the raw figures that it has so far."""

    hopyard: Hopyard
    ns3_program: Path
    pace: Pace
    small: bool
    raw: dict[str, Sequence[Any]] = field(default_factory=dict)

    def measure(self, name: str, once: Callable[[], Figures]) -> list[Figures]:
        self.raw[name] = runs = self.pace.repeat(once)
        return runs

    def scenario(self, name: str, *settings: str, small: Sequence[str]) -> list[str]:
        return scenario(name, *settings, *(small if self.small else ()))

    def bring_up(self, nodes: int, small_nodes: int) -> list[BringUp]:
        nodes = small_nodes if self.small else nodes
        arguments = scenario("lattice", f"scale-to={nodes}")
        return self.measure(f"hopyard-{nodes}", partial(self.hopyard.bring_up, arguments))


def delivery(summary: Summary) -> str:
    return f"delivery {summary['data']['delivery_ratio']:.3f}"


def grid_lines(ours: list[BringUp], theirs: list[Grid]) -> list[Line]:
    def line(work: str, our_s: float, their_s: float, target: Target | None) -> Line:
        other = f"Mininet {theirs[0].version}: {figure(their_s, 's')}"
        return compared(work, figure(our_s, "s"), other, their_s / our_s, target)

    return [line(f"A grid of {ours[0].summary['nodes']} nodes up", median(run.up_s for run in ours),
                 median(run.up_s for run in theirs), at_least(20)),
            line("The same grid gone", median(run.gone_s for run in ours),
                 median(run.gone_s for run in theirs), None)]


def grid(bench: Bench) -> list[Line]:
    ours = bench.bring_up(441, 16)
    world = bench.hopyard.world(scenario("lattice", f"scale-to={ours[0].summary['nodes']}"))
    return grid_lines(ours, bench.measure("mininet", partial(peers.mininet, world)))


def large_up(bench: Bench) -> list[Line]:
    few, many = bench.bring_up(441, 9), bench.bring_up(2000, 41)
    few_s, many_s = median(run.up_s for run in few), median(run.up_s for run in many)
    return [compared(f"A grid of {many[0].summary['nodes']:,} nodes up", figure(many_s, "s"),
                     f"{few[0].summary['nodes']} nodes: {figure(few_s, 's')}", many_s / few_s,
                     at_most(7))]


def speed_of(runs: Sequence[Run]) -> float:
    return median(float(run.summary["host"]["speed_mean"]) for run in runs)


def large_lines(few: list[MeshRun], many: list[MeshRun]) -> list[Line]:
    def line(work: str, unit: str, total: Callable[[MeshRun], float]) -> Line:
        small, large = (median(map(total, runs)) / runs[0].summary["nodes"] for runs in (few, many))
        other = f"{few[0].summary['nodes']} nodes: {figure(small, unit)}"
        return compared(f"The same: {work}", figure(large, unit), other, large / small, at_most(2))

    summary = many[0].summary
    return [bounded(f"A valid run of {summary['nodes']:,} nodes in namespaces, "
                    f"{summary['protocol']}: delivery",
                    summary["data"]["delivery_of_deliverable"], DELIVERY,
                    f", at speed {REAL_TIME.show(speed_of(many))}"),
            line("wall time a node", "ms", lambda run: 1000 * run.wall_s),
            line("memory a node", "kB", lambda run: run.machine_bytes / 1000)]


def large_run(bench: Bench) -> list[Line]:
    def measure(nodes: int) -> list[MeshRun]:
        arguments = scenario("standing", f"scale-to={nodes}")
        return bench.measure(f"hopyard-{nodes}", partial(bench.hopyard.run_and_weigh, arguments))

    few = 5 if bench.small else 500
    return large_lines(measure(few), measure(10 * few))


def campus_line(title: str, runs: Sequence[Run]) -> Line:
    return bounded(f"Campus in namespaces, {title}: speed", speed_of(runs), TWICE_REAL_TIME,
                   f", {delivery(runs[0].summary)}")


def busy_campus(protocol: str, bench: Bench) -> list[str]:
    return bench.scenario("busy-campus", f"protocol={protocol}",
                          small=["scale-to=27", "duration=6s", "traffic.*.start=4s"])


def campus(protocol: str, title: str, bench: Bench) -> list[Line]:
    once = partial(bench.hopyard.run, busy_campus(protocol, bench))
    return [campus_line(title, bench.measure("hopyard", once))]


def campus_deferred(bench: Bench) -> list[Line]:
    once = partial(bench.hopyard.run_and_weigh, busy_campus("deferred", bench))
    runs = bench.measure("hopyard", once)
    megabytes = median(run.machine_bytes / run.summary["nodes"] for run in runs) / 1e6
    return [campus_line("Deferred Routing", runs),
            bounded("The same: memory a node", megabytes, NODE_MB)]


def campus_compare(bench: Bench) -> list[Line]:
    small = ["--set=scale-to=27", "--duration=30s"] if bench.small else []
    runs = bench.measure("hopyard", partial(
        bench.hopyard.compare, ["campus-demo", "-p", "deferred,vsr,hi-aodv", *small]))
    return [bounded(f"The three at once, {3 * runs[0].summary['nodes']:,} namespaces: speed",
                    speed_of(runs), REAL_TIME)]


def race_line(title: str, peer: str, target: Target, ours: list[Run],
              theirs: list[Simulation]) -> Line:
    our_s, their_s = median(run.wall_s for run in ours), median(run.wall_s for run in theirs)
    summary, other = ours[0].summary, theirs[0]
    return compared(f"{title} on {summary['nodes']} nodes in virtual time",
                    f"{figure(our_s, 's')}, {delivery(summary)}",
                    f"{peer} {other.version}: {figure(their_s, 's')}, "
                    f"delivery {other.delivered / other.sent:.3f}", their_s / our_s, target)


def race(bench: Bench, name: str,
         peer: Callable[[Work], Simulation]) -> tuple[list[Run], list[Simulation]]:
    arguments = bench.scenario(name, f"traffic.0.size={peers.PACKET_BYTES}",
                               f"traffic.0.interval={peers.INTERVAL_S}",
                               small=["scale-to=15", "duration=30s", "traffic.0.start=15s..20s"])
    ours = bench.measure("hopyard", partial(bench.hopyard.run, [*arguments, "--engine=sim"]))
    work = peers.describe_work(bench.hopyard, arguments, ours[0].summary,
                               bench.hopyard.folder / "peer")
    return ours, bench.measure("peer", partial(peer, work))


def aodv(bench: Bench) -> list[Line]:
    return [race_line("AODV", "ns-2", at_least(10), *race(bench, "aodv-150", peers.ns2))]


def olsr(bench: Bench) -> list[Line]:
    peer = partial(peers.ns3, bench.ns3_program)
    return [race_line("OLSR", "ns-3", at_least(100), *race(bench, "olsr-50", peer))]


def scale_lines(few: list[WeighedRun], many: list[WeighedRun]) -> list[Line]:
    def line(work: str, unit: str, total: Callable[[WeighedRun], float],
             target: Target | None) -> Line:
        small, large = (median(map(total, runs)) / runs[0].summary["nodes"] for runs in (few, many))
        other = f"{few[0].summary['nodes']} nodes: {figure(small, unit)}"
        return compared(f"The same: {work}", figure(large, unit), other, large / small, target)

    def besides_tables_kb(run: WeighedRun) -> float:
        tables: float = run.summary["routing"]["memory_bytes_mean"] * run.summary["nodes"]
        return (run.peak_bytes - tables) / 1000

    def speed(runs: list[WeighedRun]) -> float:
        return median(float(run.summary["duration_s"]) / run.wall_s for run in runs)

    work = f"Deferred Routing on {many[0].summary['nodes']:,} nodes in virtual time: speed"
    return [Line(work, f"{VIRTUAL_TIME.show(speed(many))}, {delivery(many[0].summary)}",
                 f"{few[0].summary['nodes']} nodes: {VIRTUAL_TIME.show(speed(few))}, "
                 f"{delivery(few[0].summary)}", "", str(VIRTUAL_TIME),
                 VIRTUAL_TIME.judge(speed(many))),
            line("CPU time a node, tables included", "ms", lambda run: 1000 * run.cpu_s,
                 at_most(2)),
            line("peak memory a node, tables included", "kB", lambda run: run.peak_bytes / 1000,
                 None),
            line("peak memory a node, less the tables", "kB", besides_tables_kb, at_most(2))]


def scale(bench: Bench) -> list[Line]:
    def weigh(nodes: int) -> list[WeighedRun]:
        arguments = bench.scenario("walkers", f"scale-to={nodes}",
                                   small=["duration=30s", "traffic.0.start=20s"])
        return bench.measure(f"hopyard-{nodes}",
                             partial(bench.hopyard.weigh, [*arguments, "--engine=sim"]))

    few = 20 if bench.small else 441
    return scale_lines(weigh(few), weigh(10 * few))


OWN_ROWS: dict[str, Callable[[Bench], list[Line]]] = {
    "grid": grid,
    "large-up": large_up,
    "large-run": large_run,
    "campus-deferred": campus_deferred,
    "campus-vsr": partial(campus, "vsr", "VSR"),
    "campus-hi-aodv": partial(campus, "hi-aodv", "Hi-AODV"),
    "campus-compare": campus_compare,
    "aodv": aodv,
    "olsr": olsr,
    "scale": scale,
}
