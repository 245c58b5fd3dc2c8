"""Measures Hopyard beside Mininet, ns-2 and ns-3, and prints the manual's table."""

import argparse
import dataclasses
import json
import os
import platform
import re
import sys
import time
from pathlib import Path
from typing import Any

import table
import timing
from daemon_rows import DAEMON_ROWS
from hopyard import Hopyard
from rows import OWN_ROWS, Bench
from table import Line
from timing import Failed, Pace

ROWS = OWN_ROWS | DAEMON_ROWS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW",
                        help=f"all by default: {', '.join(ROWS)}")
    parser.add_argument("--hopyard", type=Path, default="build/hopyard",
                        help="the program to measure")
    parser.add_argument("--ns3", type=Path, default="build/ns3",
                        help="the program made from ns3.cc")
    parser.add_argument("--small", action="store_true",
                        help="tiny runs, to try the tool; their figures mean nothing")
    parser.add_argument("--folder", type=Path, default=time.strftime("results/bench-%Y%m%d-%H%M%S"),
                        help="a new folder for the figures and the runs")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name!r}; the rows are {', '.join(ROWS)}")
    arguments.hopyard, arguments.ns3 = arguments.hopyard.absolute(), arguments.ns3.absolute()
    try:
        arguments.version = timing.succeed([arguments.hopyard, "--version"]).out.strip()
        arguments.folder.mkdir(parents=True, exist_ok=True)
        if any(arguments.folder.iterdir()):
            parser.error(f"{arguments.folder} is not empty")
    except (Failed, OSError) as error:
        parser.error(str(error))
    return arguments


def describe_host() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"
            f", Linux {platform.release()}")


def measure_row(name: str, bench: Bench) -> list[Line]:
    print(f"== {name}", file=sys.stderr, flush=True)
    try:
        return ROWS[name](bench)
    except Failed as failure:
        return [Line(f"`{name}`: {failure}", "", result=table.FAILED)]


def main() -> int:
    arguments = parse_arguments()
    pace = Pace(most_runs=1, patience_s=0) if arguments.small else Pace(most_runs=5, patience_s=15)
    record: dict[str, Any] = {"format": 1, "version": arguments.version, "host": describe_host(),
                              "small": arguments.small, "rows": {}}
    lines: list[Line] = []
    for name in dict.fromkeys(arguments.rows or ROWS):
        bench = Bench(Hopyard(arguments.hopyard, arguments.folder / name), arguments.ns3, pace,
                      arguments.small)
        found = measure_row(name, bench)
        lines += found
        record["rows"][name] = {"lines": found, "runs": bench.raw}
        record["busy_starts"] = pace.busy_starts
        (arguments.folder / "figures.json").write_text(
            json.dumps(record, indent=2, default=dataclasses.asdict) + "\n", encoding="utf-8")

    text = f"{table.markdown(lines)}\n\nMeasured with {arguments.version} on {record['host']}."
    if arguments.small:
        text += " **This is the small form: its figures say nothing about the targets.**"
    if pace.busy_starts:
        text += f" **The host was busy as {pace.busy_starts} of the runs began.**"
    (arguments.folder / "table.md").write_text(text + "\n", encoding="utf-8")
    print(text)
    print(f"results: {arguments.folder}", file=sys.stderr)
    return 0 if arguments.small and table.exit_status(lines) == 1 else table.exit_status(lines)


try:
    sys.exit(main())
except KeyboardInterrupt:
    sys.exit(130)
