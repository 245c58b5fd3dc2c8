"""The rows of other people's daemons in step time."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean, stdev

from hopyard import Hopyard, Run
from rows import REAL_TIME, Bench, delivery, speed_of
from table import MET, MISSED, Line, Target, bounded, compared

TWENTY_TIMES = Target(20, is_least=True, places=1, unit="×")
SMALL_WALKERS = ["scale-to=6", "duration=14s", "traffic.0.start=12s"]
TITLES = {"babeld": "babeld", "bird": "BIRD"}
# Student's t for a 95% interval, by the number of seeds.
STUDENT = {2: 12.706, 10: 2.262}
# On the real clock a run mostly waits, but five of BIRD at once lag too much on two cores.
REAL_RUNS_AT_ONCE = 2


def walkers(recipe: str, clock: str, bench: Bench) -> list[str]:
    small = [f"--set={setting}" for setting in SMALL_WALKERS if bench.small]
    return ["babeld", f"--protocol={recipe}", f"--clock={clock}", *small]


def speed_line(work: str, target: Target, arguments: list[str], bench: Bench) -> list[Line]:
    runs = bench.measure("hopyard", partial(bench.hopyard.run, arguments))
    summary = runs[0].summary
    return [bounded(work.format(nodes=summary["nodes"]), speed_of(runs), target,
                    f", {delivery(summary)}")]


def walking(recipe: str, bench: Bench) -> list[Line]:
    return speed_line(f"{TITLES[recipe]} on {{nodes}} walkers: speed", TWENTY_TIMES,
                      walkers(recipe, "step", bench), bench)


def grid(bench: Bench) -> list[Line]:
    arguments = bench.scenario("babeld-grid", small=["scale-to=4"])
    return speed_line("babeld on a grid of {nodes}: speed", REAL_TIME, [*arguments, "--clock=step"],
                      bench)


def agreement_line(title: str, step: list[float], real: list[float]) -> Line:
    margin = STUDENT[len(real)] * stdev(real) / math.sqrt(len(real))
    return Line(f"{title} on those walkers: mean delivery over {len(real)} seeds",
                f"{mean(step):.3f}", f"the real clock: {mean(real):.3f} ± {margin:.3f}", "",
                "within that", MET if abs(mean(step) - mean(real)) <= margin else MISSED)


def agreement(recipe: str, bench: Bench) -> list[Line]:
    def run(clock: str, seed: int) -> Run:
        hopyard = Hopyard(bench.hopyard.program, bench.hopyard.folder / f"{clock}-{seed}")
        return hopyard.run([*walkers(recipe, clock, bench), f"--seed={seed}"])

    def measure(clock: str, at_once: int) -> tuple[list[float], float]:
        with ThreadPoolExecutor(at_once) as pool:
            runs = list(pool.map(partial(run, clock), range(1, 3 if bench.small else 11)))
        bench.raw[clock] = runs
        return ([one.summary["data"]["delivery_ratio"] for one in runs],
                mean(one.summary["control"]["tx_packets"] for one in runs))

    step, step_packets = measure("step", 1)
    real, real_packets = measure("real", REAL_RUNS_AT_ONCE)
    return [agreement_line(TITLES[recipe], step, real),
            compared("The same: control packets", f"{step_packets:,.0f}",
                     f"the real clock: {real_packets:,.0f}", step_packets / real_packets, None)]


DAEMON_ROWS: dict[str, Callable[[Bench], list[Line]]] = {
    "babeld": partial(walking, "babeld"),
    "bird": partial(walking, "bird"),
    "babeld-clocks": partial(agreement, "babeld"),
    "bird-clocks": partial(agreement, "bird"),
    "babeld-grid": grid,
}
