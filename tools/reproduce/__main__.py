"""Runs the papers' experiments, and writes their tables and plots into the manual."""

import argparse
import hashlib
import subprocess
import sys
from pathlib import Path

import claims
import page
import plots
import verdict
from runs import Runs

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reproduction.md"

# Each bundled definition, and what the short form changes in it besides the seeds.
SWEEPS: dict[str, list[str]] = {
    "deferred-campus": ["--duration", "200s"],
    "deferred-speakers": ["--duration", "60s"],
    "deferred-walls": ["--duration", "40s"],
    "deferred-static": ["--duration", "200s"],
    "deferred-mobile": ["--duration", "90s", "--vary", "groups.*.mobility.speed=0.2..1.0"],
    "deferred-walkers": ["--duration", "60s"],
    "vsr-nodes": [],
    "vsr-load": [],
    "vsr-speed": [],
    "vsr-density": [],
    "vsr-repair": [],
    "hi-speed": ["--duration", "90s"],
    "hi-sources": ["--duration", "90s"],
    "hclsr-nodes": ["--vary", "scale-to=50,200"],
    "hclsr-short-flows": [],
    "growth": ["--vary", "scale-to=64,128,256,512"],
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/reproduce", description=__doc__)
    parser.add_argument("--hopyard", type=Path, default="build/hopyard",
                        help="the program to run")
    parser.add_argument("--short", action="store_true",
                        help="two seeds and smaller runs; the page is written into FOLDER")
    parser.add_argument("--seeds", type=int, metavar="N", help="in place of ten, for each point")
    parser.add_argument("--folder", type=Path,
                        help="where the sweeps are kept, and resumed whichever build made them")
    arguments = parser.parse_args()
    arguments.seeds = arguments.seeds or (2 if arguments.short else 10)
    if not arguments.folder:
        # Each build has a folder of its own, so that no figure is of other code unasked.
        build = hashlib.sha256(arguments.hopyard.read_bytes()).hexdigest()[:8]
        arguments.folder = Path("results", f"reproduce-{'short-' * arguments.short}{build}")
    return arguments


def run_sweep(arguments: argparse.Namespace, name: str) -> Runs:
    folder = arguments.folder / name
    changes = ["--seeds", f"1..{arguments.seeds}", *(SWEEPS[name] if arguments.short else [])]
    print(f"== {name}", flush=True)
    command = [str(arguments.hopyard), "sweep", name, "-o", str(folder), "--reuse-builds", *changes]
    status = subprocess.run(command).returncode
    if status != 0:
        print(f"reproduce: the sweep {name} did not finish well; no page is written",
              file=sys.stderr)
        sys.exit(status if status > 0 else 128 - status)
    return Runs(folder)


def main() -> None:
    arguments = parse_arguments()
    sweeps = {name: run_sweep(arguments, name) for name in SWEEPS}
    parts = {name: verdict.table(table) for name, table in claims.tables(sweeps).items()}
    runs = sum(len(sweep.rows) for sweep in sweeps.values())
    parts["runs"] = (f"The figures come from {runs:,} runs, all of them complete: "
                     f"{arguments.seeds} seeds for each point.")
    if arguments.short:
        parts["runs"] += " **This is the short form: the text below describes the full one.**"
    target = arguments.folder / PAGE.name if arguments.short else PAGE
    plots.draw(sweeps, target.parent / "plots")
    target.write_text(page.fill(PAGE.read_text(encoding="utf-8"), parts), encoding="utf-8")
    print(f"wrote {target}")


try:
    main()
except KeyboardInterrupt:
    sys.exit(130)
