"""What each paper claims, and the figure of ours that tests it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import estimate
from estimate import Estimate, Sample
from runs import Point, Runs
from verdict import Band, Claim, about, times

SPEED = "groups.node.mobility.speed"
DELAY = "data.delay_ms.mean"
PACKETS = "control.tx_packets"
PACKET_RATE = "control.packets_per_node_s"
BYTE_RATE = "control.bytes_per_node_s"
TABLE = "routing.table_size_mean"

Sweeps = dict[str, Runs]
Measure = Callable[[], Estimate]


@dataclass(frozen=True)
class At:
    """One point of one sweep."""
    runs: Runs
    point: Point

    def sample(self, protocol: str, figure: str) -> Sample:
        return self.runs.sample(protocol, figure, self.point)

    def mean(self, protocol: str, figure: str) -> Measure:
        return lambda: estimate.mean(self.sample(protocol, figure))

    def ratio(self, a: str, b: str, figure: str) -> Measure:
        return lambda: estimate.ratio(self.sample(a, figure), self.sample(b, figure))

    def difference(self, a: str, b: str, figure: str) -> Measure:
        return lambda: estimate.difference(self.sample(a, figure), self.sample(b, figure))

    def over(self, other: "At", protocol: str, figure: str) -> Measure:
        return lambda: estimate.ratio(self.sample(protocol, figure), other.sample(protocol, figure))

    def lead(self, protocol: str, rivals: list[str], figure: str) -> Measure:
        """Over the rival whose mean is highest."""
        return lambda: min((self.difference(protocol, rival, figure)() for rival in rivals),
                           key=lambda lead: lead.value)


def against_c_olsr(at: At, variant: str, name: str) -> list[Claim]:
    return [
        Claim(f"Control bytes sent and received, Deferred ÷ {name}", "0.15", times(0.15),
              at.ratio("deferred", variant, "routing traffic")),
        Claim(f"TCs and C-TCs, {name} ÷ Deferred", "almost 5", times(5),
              lambda: estimate.ratio(at.sample(variant, "TCs and C-TCs"),
                                     at.sample("deferred", "routing.counters.tc_sent"))),
    ]


def campus(sweeps: Sweeps) -> list[Claim]:
    at = At(sweeps["deferred-campus"], {})
    tcs, mprs = "routing.counters.tc_sent", "routing.counters.mprs"
    return [
        Claim("OLSR's mean path, hops", "1.42", about(1.42), at.mean("olsr", "data.hops_mean")),
        Claim("Path, Deferred ÷ OLSR", "similar", about(1),
              at.ratio("deferred", "olsr", "data.hops_mean")),
        Claim("Deferred's delay, ms", "2.2", about(2.2), at.mean("deferred", DELAY)),
        Claim("C-OLSR's delay, ms", "2.5", about(2.5), at.mean("c-olsr", DELAY)),
        Claim("AODV's delay, ms", "191", about(191), at.mean("aodv", DELAY)),
        Claim("Losses, C-OLSR ÷ Deferred", "nearly 5", times(5),
              at.ratio("c-olsr", "deferred", "loss")),
        Claim("Losses, AODV ÷ Deferred", "40", times(40), at.ratio("aodv", "deferred", "loss")),
        Claim("MPRs, Deferred ÷ OLSR", "0.14", times(0.14), at.ratio("deferred", "olsr", mprs)),
        Claim("TCs, OLSR ÷ Deferred", "7", times(7), at.ratio("olsr", "deferred", tcs)),
        Claim("Topology changes, OLSR ÷ Deferred", "45", times(45),
              at.ratio("olsr", "deferred", "routing.counters.topology_changes")),
        Claim("Memory, OLSR ÷ Deferred", "8", times(8),
              at.ratio("olsr", "deferred", "routing.memory_bytes_mean")),
        Claim("Limited OLSR's losses, %", "83", about(83), at.mean("limited-olsr", "loss")),
        Claim("Limited OLSR's mean path, hops", "1.90", about(1.9),
              at.mean("limited-olsr", "data.hops_mean")),
        *against_c_olsr(at, "c-olsr", "C-OLSR"),
        *against_c_olsr(At(sweeps["deferred-speakers"], {}), "c-olsr-all", "C-OLSR, all speaking"),
    ]


def walls(sweeps: Sweeps) -> list[Claim]:
    at = At(sweeps["deferred-walls"], {})
    return [
        Claim("Path, Deferred ÷ OLSR", "similar", about(1),
              at.ratio("deferred", "olsr", "data.hops_mean")),
        Claim("Losses, C-OLSR ÷ Deferred", "nearly 5", times(5),
              at.ratio("c-olsr", "deferred", "loss")),
        Claim("Losses, AODV ÷ Deferred", "40", times(40), at.ratio("aodv", "deferred", "loss")),
        Claim("TCs, OLSR ÷ Deferred", "7", times(7),
              at.ratio("olsr", "deferred", "routing.counters.tc_sent")),
    ]


def city(sweeps: Sweeps) -> list[Claim]:
    still = At(sweeps["deferred-static"], {})
    walking = At(sweeps["deferred-mobile"], {"groups.*.mobility.speed": "0.2..1.0"})
    return [
        Claim("Static: Deferred's losses, %", "under 2", Band(high=2),
              still.mean("deferred", "loss")),
        Claim("Static: Deferred's delay, ms", "7", about(7), still.mean("deferred", DELAY)),
        *(Claim(f"Static: {name}'s losses, %", "9 to 16", Band(9, 16),
                still.mean(name.lower(), "loss")) for name in ("OLSR", "C-OLSR", "AODV")),
        Claim("Walking: losses, Deferred − OLSR, points", "fewer", Band(high=0),
              walking.difference("deferred", "olsr", "loss")),
    ]


def vsr(sweeps: Sweeps) -> list[Claim]:
    base = At(sweeps["vsr-nodes"], {"scale-to": "60"})
    large = At(sweeps["vsr-nodes"], {"scale-to": "120"})
    overheads = [("VSR (1, 2)", "vsr", 0.59), ("VSR (2, 3)", "vsr-2-3", 3.4), ("OLSR", "olsr", 1.8),
                 ("The paper's AODV", "aodv-paper", 0.61), ("CBRP", "cbrp", 0.99)]
    hardest = [("at 120 nodes", large),
               ("with 20 flows", At(sweeps["vsr-load"], {"traffic.0.count": "920"})),
               ("at up to 30 m/s", At(sweeps["vsr-speed"], {SPEED: "1..30"})),
               ("at a 250 m range", At(sweeps["vsr-density"], {"radio.range": "250m"}))]
    return [
        *(Claim(f"{name}: control packets per node per second", str(figure), about(figure),
                base.mean(protocol, PACKET_RATE)) for name, protocol, figure in overheads),
        Claim("VSR's delivery at 120 nodes, %", "over 96", Band(96), large.mean("vsr", "delivery")),
        *(Claim(f"Losses at 120 nodes, {name}, %", "20", about(20), large.mean(protocol, "loss"))
          for name, protocol in (("the paper's AODV", "aodv-paper"), ("the RFC's", "aodv"))),
        Claim("VSR's delivery with repair at up to 30 m/s, %", "98", Band(97.5),
              At(sweeps["vsr-repair"], {SPEED: "1..30"}).mean("vsr-repair", "delivery")),
        Claim("Backbone at k_cds = 2, % of nodes", "25", about(25),
              base.mean("vsr-2-3", "backbone")),
        Claim("VSR's path ÷ the shortest", "close to 1", Band(high=1.1),
              base.mean("vsr", "data.stretch_mean")),
        *(Claim(f"Delivery {where}, VSR − its best rival, points", "highest", Band(0),
                at.lead("vsr", ["olsr", "aodv-paper", "cbrp"], "delivery"))
          for where, at in hardest),
        *(Claim(f"Delivery {where}, VSR − the paper's AODV, points", "higher", Band(0),
                at.difference("vsr", "aodv-paper", "delivery")) for where, at in hardest),
    ]


def hi(sweeps: Sweeps, radio: str) -> list[Claim]:
    at = {count: At(sweeps["hi-sources"], {"radio.profile": radio, "traffic.0.count": str(count)})
          for count in (10, 20, 30)}
    growing = [("Hi-DSR", "grows", Band(1)), ("DSR", "stays small", Band(high=1.25)),
               ("Hi-TORA", "grows", Band(1)), ("TORA", "falls", Band(high=1))]
    return [
        Claim("Hi-AODV's control packets, 30 sources ÷ 10", "hardly changes", about(1),
              at[30].over(at[10], "hi-aodv", PACKETS)),
        *(Claim(f"Control packets at {count} sources, Hi-AODV ÷ AODV", "fewer", Band(high=1),
                at[count].ratio("hi-aodv", "aodv", PACKETS)) for count in (20, 30)),
        *(Claim(f"Delivery at {count} sources, Hi-AODV − AODV, points", "about equal", Band(-5, 5),
                at[count].difference("hi-aodv", "aodv", "delivery")) for count in (20, 30)),
        *(Claim(f"{name}'s packets delivered, 30 sources ÷ 10", paper, band,
                at[30].over(at[10], name.lower(), "data.delivered"))
          for name, paper, band in growing),
        *(Claim(f"Delivery at 30 sources, Hi-{name} − {name}, points", "higher", Band(0),
                at[30].difference(f"hi-{name.lower()}", name.lower(), "delivery"))
          for name in ("DSR", "TORA")),
        *(Claim(f"Delivery at 20 sources, Hi-DSR − DSR with {whose} values, points", "higher",
                Band(0), at[20].difference("hi-dsr", protocol, "delivery"))
          for whose, protocol in (("our", "dsr"), ("the RFC's", "dsr-rfc"))),
    ]


def hclsr(sweeps: Sweeps) -> list[Claim]:
    at = At(sweeps["hclsr-nodes"], {"scale-to": "200"})
    names = [("L = 1", "hclsr-1"), ("L = 2", "hclsr-2"), ("SA-OLSR", "sa-olsr")]
    return [
        *(Claim(f"Delivery, {name}, %", "over 97", Band(97), at.mean(protocol, "delivery"))
          for name, protocol in names),
        Claim("Control packets, L = 2 ÷ L = 1", "fewer", Band(high=1),
              at.ratio("hclsr-2", "hclsr-1", PACKETS)),
        Claim("Control packets, L = 2 ÷ SA-OLSR", "fewer", Band(high=1),
              at.ratio("hclsr-2", "sa-olsr", PACKETS)),
        Claim("Delivery, L = 2 − L = 1, points", "slightly lower", Band(-3, 0),
              at.difference("hclsr-2", "hclsr-1", "delivery")),
        *(Claim(f"Delivery, L = 2, if flows last 30 s{more}, %", "over 97", Band(97),
                At(sweeps["hclsr-short-flows"], {"radio.link-feedback": feedback})
                .mean("hclsr", "delivery"))
          for feedback, more in (("false", ""), ("true", " and with link feedback"))),
    ]


def growth(sweeps: Sweeps) -> list[Claim]:
    at = {size: At(sweeps["growth"], {"scale-to": str(size)}) for size in (256, 512, 1024, 2048)}

    def law(protocol: str, figure: str) -> Measure:
        return lambda: estimate.exponent({n: at[n].sample(protocol, figure) for n in at})

    return [
        Claim("DART's routes at 2,048 nodes", "O(log N)", Band(high=2 * math.log2(2048)),
              at[2048].mean("dart", TABLE)),
        Claim("DART's routes, 2,048 nodes ÷ 256", "11 ÷ 8", about(11 / 8),
              at[2048].over(at[256], "dart", TABLE)),
        Claim("OLSR's table: k of Nᵏ", "1", about(1), law("olsr", TABLE)),
        Claim("OLSR's control bytes per node: k", "1", about(1), law("olsr", BYTE_RATE)),
        Claim("Clusters of √N nodes (C-OLSR), table: k", "0.5", about(0.5),
              law("c-olsr-sqrt", TABLE)),
        Claim("The same, control bytes per node: k", "0.5", about(0.5),
              law("c-olsr-sqrt", BYTE_RATE)),
        Claim("Clusters of a fixed size (L-HCLSR, L = 1), control bytes per node: k", "1", about(1),
              law("hclsr-1", BYTE_RATE)),
    ]


def walkers(sweeps: Sweeps) -> list[Claim]:
    at = At(sweeps["deferred-walkers"], {})
    return [
        Claim("Deferred's delivery, %", "none", Band(95), at.mean("deferred", "delivery")),
        Claim("Delivery, OLSR − Deferred, points", "none", Band(high=3),
              at.difference("olsr", "deferred", "delivery")),
        Claim("Control bytes, Deferred ÷ OLSR", "none", Band(high=0.5),
              at.ratio("deferred", "olsr", "control.tx_bytes")),
    ]


def tables(sweeps: Sweeps) -> dict[str, list[Claim]]:
    """By the name of their place on the page."""
    return {
        "campus": campus(sweeps),
        "walls": walls(sweeps),
        "city": city(sweeps),
        "vsr": vsr(sweeps),
        "hi-80211b": hi(sweeps, "80211b"),
        "hi-wavelan": hi(sweeps, "wavelan"),
        "hi-wavelan-rts": hi(sweeps, "wavelan-rts"),
        "hclsr": hclsr(sweeps),
        "growth": growth(sweeps),
        "walkers": walkers(sweeps),
    }
