"""Runs ns-2 and ns-3 on the cases in tests/fixtures/peers, and keeps their results for the tests.

A result holds the arguments with which Hopyard does the same work. Run it from the project's top.
"""

import argparse
import fnmatch
import json
import math
import random
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import peers
import timing
from hopyard import Hopyard
from timing import Failed

FIXTURES = Path("tests/fixtures/peers")
RESULTS = FIXTURES / "results.json"
WITH_RTS = "--set=radio.channel.rts-threshold=0"

Result = dict[str, Any]


@dataclass(frozen=True)
class Lab:
    hopyard: Hopyard
    ns3: Path
    folder: Path

    def compare(self, peer: Callable[[peers.Work], peers.Simulation], scenario: str,
                options: list[str], packets: tuple[int, float]) -> Result:
        arguments = [str(FIXTURES / scenario), *options]
        summary = self.hopyard.run([*arguments, "--engine=sim"]).summary
        found = peer(peers.describe_work(self.hopyard, arguments, summary, self.folder, packets))
        counts = {key: getattr(found, key)
                  for key in ("sent", "delivered", "control_packets", "control_bytes")}
        return {"scenario": scenario, "options": options, "version": found.version,
                **{key: count for key, count in counts.items() if count}}


def write_pairs(seed: int) -> str:
    """Forty pairs in 1,500 by 1,000 m, each 100 to 245 m apart."""
    draw = random.Random(seed)
    lines = ["# Written by make peers.", "extends: pairs.yaml", "nodes: ["]
    while (node := 2 * (len(lines) - 3)) < 80:
        x, y = draw.uniform(1, 1500), draw.uniform(1, 1000)
        angle, length = draw.uniform(0, math.tau), draw.uniform(100, 245)
        u, v = x + length * math.cos(angle), y + length * math.sin(angle)
        if 1 < u < 1500 and 1 < v < 1000:
            lines.append(f"  {{name: n{node}, at: [{x:.0f}, {y:.0f}]}}, "
                         f"{{name: n{node + 1}, at: [{u:.0f}, {v:.0f}]}},")
    name = f"pairs-{seed}.yaml"
    (FIXTURES / name).write_text("\n".join(lines) + "]\n", encoding="utf-8")
    return name


def pairs(seed: int, rts: bool, lab: Lab) -> Result:
    options = ["routing", "DumbAgent", *(["rts-threshold", "0"] if rts else [])]
    return lab.compare(lambda work: peers.ns2(work, *options), write_pairs(seed),
                       [WITH_RTS] if rts else [], (512, 0.0025))


def walkers_in_ns2(protocol: str, seed: int, lab: Lab) -> Result:
    options = [f"--seed={seed}", f"--set=protocol={protocol}",
               "--set=radio={profile: wavelan, link-feedback: true}"]
    return lab.compare(
        lambda work: peers.ns2(work, "routing", protocol.upper(), "router-trace", "ON"),
        "walkers.yaml", options, (512, 0.25))


def walkers_in_ns3(seed: int, arp: bool, lab: Lab) -> Result:
    options = [f"--seed={seed}", "--set=protocol=olsr", "--set=radio=80211g"]
    return lab.compare(lambda work: peers.ns3(lab.ns3, work, f"--arp={arp:d}"), "walkers.yaml",
                       options, (512, 0.25))


def line(scenario: str, rate: int, rts: bool, lab: Lab) -> Result:
    theirs = ["--power=1", "--routing=line", "--arp=0", f"--rate={rate}",
              "--ns3::WifiMacQueue::MaxSize=50p", *(["--rts-threshold=0"] if rts else [])]
    ours = [f"--set=radio.rate={rate}Mbit", *([WITH_RTS] if rts else [])]
    return lab.compare(lambda work: peers.ns3(lab.ns3, work, *theirs), scenario, ours,
                       (1400, 0.0005))


def reach(rate: int, sensitivity_dbm: int, lab: Lab) -> Result:
    """Where half of the broadcast 1,028-byte packets arrive, among receivers 1% apart."""
    places = [0, *(25 * 1.01 ** step for step in range(170))]
    movement, flows = lab.folder / "movement", lab.folder / "flows"
    movement.write_text("".join(f"$node_({node}) set X_ {x}\n" for node, x in enumerate(places)))
    flows.write_text("0 0 1 2 1000 0.005\n")
    report = peers.read_report(timing.succeed([
        lab.ns3, str(len(places)), "3", movement, flows, "--power=1", "--routing=broadcast",
        f"--rate={rate}", f"--sensitivity={sensitivity_dbm}"]))
    within = sum(count >= report["sent"] / 2 for count in report["received"][1:])
    return {"rate_mbit": rate, "sensitivity_dbm": sensitivity_dbm, "version": report["version"],
            "half_m": round((places[within] + places[within + 1]) / 2, 1)}


def setdest(lab: Lab) -> Result:
    """A trace of setdest's, which takes no seed, with its own count of links."""
    command = "setdest -v 2 -n 20 -s 1 -m 1 -M 20 -t 100 -P 1 -p 0 -x 800 -y 400".split()
    # It leaves .rand_state in its working folder.
    trace = timing.succeed(["env", "-C", str(lab.folder), *command]).out
    moves = [text for text in trace.splitlines(keepends=True) if "$node_" in text]
    (FIXTURES / "setdest.ns_movements").write_text("".join(moves), encoding="utf-8")
    return {"links_at_0": len(re.findall(r"^\$god_ set-dist \d+ \d+ 1$", trace, re.MULTILINE)),
            "link_changes": int(re.findall(r"Link Changes: (\d+)", trace)[0])}


def cases() -> Iterator[tuple[str, Callable[[Lab], Result]]]:
    yield "setdest", setdest
    for seed in range(1, 4):
        for protocol in ("aodv", "dsr"):
            yield f"{protocol}/{seed}", partial(walkers_in_ns2, protocol, seed)
    for seed in range(1, 11):
        yield f"olsr/{seed}", partial(walkers_in_ns3, seed, True)
        yield f"olsr-no-arp/{seed}", partial(walkers_in_ns3, seed, False)
    for rts, suffix in ((False, ""), (True, "-rts")):
        for seed in range(1, 6):
            yield f"pairs{suffix}/{seed}", partial(pairs, seed, rts)
        for rate in (6, 24):
            for name in ("hidden", "chain"):
                yield f"{name}{suffix}/{rate}", partial(line, f"{name}.yaml", rate, rts)
    for rate in (6, 24, 54):
        for sensitivity_dbm in (-82, -101):
            yield f"reach/{rate}{sensitivity_dbm}", partial(reach, rate, sensitivity_dbm)


def keep(name: str, result: Result) -> None:
    results = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    rows = (f" {json.dumps(key)}: {json.dumps(value)}"
            for key, value in sorted({**results, name: result}.items()))
    RESULTS.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], metavar="CASE",
                        help="such as 'olsr/*'; all by default")
    parser.add_argument("--hopyard", type=Path, default="build/hopyard")
    parser.add_argument("--ns3", type=Path, default="build/ns3")
    arguments = parser.parse_args()
    chosen = [(name, measure) for name, measure in cases()
              if any(fnmatch.fnmatch(name, pattern) for pattern in arguments.patterns)]
    if not chosen:
        parser.error(f"the cases are {', '.join(name for name, _ in cases())}")
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Hopyard(arguments.hopyard.absolute(), Path(folder, "run")),
                  arguments.ns3.absolute(), Path(folder))
        for name, measure in chosen:
            print(name, flush=True)
            keep(name, measure(lab))


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        sys.exit(str(failure))
