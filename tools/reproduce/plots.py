"""A row of panels with error bars for each experiment, drawn by gnuplot."""

import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import estimate
from claims import BYTE_RATE, DELAY, PACKET_RATE, SPEED, TABLE, Sweeps
from runs import Point, Runs

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#000000", "#56B4E9"]
MARKS = [7, 5, 9, 11, 13, 6, 4]


@dataclass(frozen=True)
class Panel:
    figure: str
    title: str
    logarithmic: bool = False


DELIVERY = Panel("delivery", "Delivery, %")
USUAL = [DELIVERY, Panel(PACKET_RATE, "Control packets / node / s", True),
         Panel(DELAY, "Mean delay, ms", True)]
BYTES = Panel(BYTE_RATE, "Control bytes / node / s", True)
DEFERRED = [Panel("loss", "Losses, %"), BYTES, USUAL[2]]


@dataclass(frozen=True)
class Plot:
    sweep: str
    key: str  # along the horizontal axis
    label: str
    panels: list[Panel]
    point: Point = field(default_factory=dict)


PLOTS = {
    "deferred-campus": Plot("deferred-campus", "protocol", "", DEFERRED),
    "deferred-static": Plot("deferred-static", "protocol", "", DEFERRED),
    "deferred-mobile": Plot("deferred-mobile", "groups.*.mobility.speed", "Speed, m/s", DEFERRED),
    "vsr-nodes": Plot("vsr-nodes", "scale-to", "Nodes", USUAL),
    "vsr-load": Plot("vsr-load", "traffic.0.count", "Flows in the run; 46 is one at a time", USUAL),
    "vsr-speed": Plot("vsr-speed", SPEED, "Speed, m/s", USUAL),
    "vsr-density": Plot("vsr-density", "radio.range", "Range", USUAL),
    "vsr-repair": Plot("vsr-repair", SPEED, "Speed, m/s", USUAL),
    "hi-speed": Plot("hi-speed", SPEED, "Speed, m/s", USUAL),
    **{f"hi-{radio}": Plot("hi-sources", "traffic.0.count", "Sources", USUAL,
                           {"radio.profile": radio})
       for radio in ("80211b", "wavelan", "wavelan-rts")},
    "hclsr-nodes": Plot("hclsr-nodes", "scale-to", "Nodes", USUAL),
    "growth": Plot("growth", "scale-to", "Nodes",
                   [Panel(TABLE, "Table entries per node", True), BYTES, DELIVERY]),
}


def _series(runs: Runs, plot: Plot, panel: Panel, protocol: str, shift: float) -> str:
    lines = []
    for place, value in enumerate(runs.values(plot.key)):
        try:
            sample = runs.sample(protocol, panel.figure, {**plot.point, plot.key: value})
            mean = estimate.mean(sample)
        except estimate.NotRun:
            continue
        # A logarithmic axis has no place for the lower end of a very wide interval.
        low = max(mean.value - mean.margin, mean.value / 10 if panel.logarithmic else 0)
        lines.append(f"{place + shift:.3f} {mean.value:.5g} {low:.5g} "
                     f"{mean.value + mean.margin:.5g}\n")
    return "".join(lines)


def _panel(runs: Runs, plot: Plot, panel: Panel, with_key: bool) -> str:
    protocols = runs.values("protocol")
    styles, data = [], []
    for index, protocol in enumerate(protocols):
        shift = 0 if plot.key == "protocol" else (index - (len(protocols) - 1) / 2) * 0.03
        styles.append(f"'-' with yerrorlines lc rgb '{COLOURS[index]}' pt {MARKS[index]} "
                      f"ps 0.6 lw 1.5 title '{protocol}'")
        data.append(_series(runs, plot, panel, protocol, shift) + "e\n")
    return (f"set title '{panel.title}'\n{'set' if panel.logarithmic else 'unset'} logscale y\n"
            f"{'set' if with_key else 'unset'} key\nplot {', '.join(styles)}\n{''.join(data)}")


def script(runs: Runs, plot: Plot) -> str:
    values = runs.values(plot.key)
    ticks = ", ".join(f"'{value}' {place}" for place, value in enumerate(values))
    return f"""set terminal svg size 960,300 font 'sans-serif,12' background 'white' noenhanced
set multiplot layout 1,{len(plot.panels)} margins 0.05,0.87,0.2,0.88 spacing 0.06
set key at screen 0.995,0.88 right top Left reverse samplen 1.5
set border 3
set tics nomirror
set grid ytics lc rgb '#dddddd' lt 1
set xlabel '{plot.label}'
set xtics ({ticks})
set xrange [-0.4:{len(values) - 0.6}]
""" + "".join(_panel(runs, plot, panel, panel is plot.panels[-1] and plot.key != "protocol")
              for panel in plot.panels) + "unset multiplot\n"


def draw(sweeps: Sweeps, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, plot in PLOTS.items():
        drawn = subprocess.run(["gnuplot"], input=script(sweeps[plot.sweep], plot), check=True,
                               stdout=subprocess.PIPE, encoding="utf-8")
        (folder / f"{name}.svg").write_text(drawn.stdout, encoding="utf-8")
