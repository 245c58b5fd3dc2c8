"""The arithmetic, parsing and refusals of make bench. None of it needs a peer."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import daemon_rows
import hopyard
import peers
import rows
import table
import timing
from hopyard import BringUp, Hopyard, MeshRun, Run, WeighedRun
from peers import Grid, Simulation, Work
from table import FAILED, MET, MISSED, Line
from timing import Failed, Finished, Pace

HOPYARD = Path(os.environ["HOPYARD_BUILD"]) / "hopyard"


def summary(nodes=10, delivered=9, tables=0, **host):
    return {"nodes": nodes, "duration_s": 100, "routing": {"memory_bytes_mean": tables},
            "data": {"sent": 10, "delivered": delivered, "delivery_ratio": delivered / 10},
            "host": {"valid": True, "lag_ms_p99": 1, "dropped_frames": 0, **host}}


def finished(out, status=0, err=""):
    return Finished(status, out, err, 1, 1)


class Targets(unittest.TestCase):
    def test_a_near_miss_is_not_rounded_to_the_target(self):
        for target, value, shown in [(rows.REAL_TIME, 0.999, "0.99×"),
                                     (rows.NODE_MB, 1.0001, "1.01 MB"),
                                     (rows.at_least(25), 24.99, "24.9×"),
                                     (rows.at_most(2), 2.001, "2.01×")]:
            self.assertEqual((target.show(value), target.judge(value)), (shown, MISSED))

    def test_the_bound_itself_is_met_and_shown_as_it_is(self):
        for target, shown in [(rows.REAL_TIME, "1.00×"), (rows.NODE_MB, "1.00 MB")]:
            self.assertEqual((target.show(target.bound), target.judge(target.bound)), (shown, MET))

    def test_figures_have_three_digits(self):
        self.assertEqual([table.figure(value, "s") for value in (0.012345, 43.21, 1234.6, 0)],
                         ["0.0123 s", "43.2 s", "1,235 s", "0 s"])

    def test_a_message_cannot_break_the_table(self):
        text = table.markdown([Line("a | b\nc", "1")])
        self.assertEqual(text.splitlines()[2:], ["| a \\| b c | 1 |  |  |  |  |"])

    def test_the_worst_result_gives_the_exit_status(self):
        for results, status in [([MET, ""], 0), ([MET, MISSED], 1), ([FAILED, MISSED], 3)]:
            self.assertEqual(table.exit_status([Line("", "", result=r) for r in results]), status)


class Rows(unittest.TestCase):
    def test_the_grid_compares_medians_of_the_outside_times(self):
        ours = [BringUp(up_s, 0.5, summary(setup_s=0.1)) for up_s in (9, 2, 1)]
        up, gone = rows.grid_lines(ours, [Grid("2.3", 39, 30)])
        self.assertEqual((up.ours, up.other, up.ratio, up.result),
                         ("2.00 s", "Mininet 2.3: 39.0 s", "19.5×", MISSED))
        self.assertEqual((gone.ratio, gone.result), ("60.00×", ""))

    def test_the_campus_must_run_at_twice_real_time(self):
        line = rows.campus_line("", [Run(200, 1, summary(speed_mean=1.9))])
        self.assertEqual((line.ours, line.result), ("1.90×, delivery 0.900", MISSED))

    def test_a_large_run_is_judged_for_each_node(self):
        few, many = summary(10, speed_mean=9), summary(100, speed_mean=0.5)
        many |= {"protocol": "dart", "data": {"delivery_of_deliverable": 1}}
        _, time, memory = rows.large_lines([MeshRun(1, 1, few, 1000)],
                                           [MeshRun(30, 1, many, 15000)])
        self.assertEqual((time.ratio, time.result), ("3.00×", MISSED))
        self.assertEqual((memory.ratio, memory.result), ("1.50×", MET))

    def test_a_race_shows_what_both_sides_delivered(self):
        line = rows.race_line("AODV", "ns-2", rows.at_least(10), [Run(0.5, 0.1, summary())],
                              [Simulation("2.35", 8, 7, 200, 50)])
        self.assertEqual((line.ours, line.other, line.ratio, line.result),
                         ("0.500 s, delivery 0.900", "ns-2 2.35: 8.00 s, delivery 0.250", "16.0×",
                          MET))

    def test_growth_is_for_each_node_with_and_without_the_tables(self):
        few = WeighedRun(2, 1, summary(nodes=10, tables=40_000), 1_000_000)
        many = WeighedRun(125, 30, summary(nodes=100, tables=210_000), 30_000_000)
        speed, cpu, whole, rest = rows.scale_lines([few], [many])
        self.assertEqual((speed.ours, speed.result), ("0.800, delivery 0.900", MISSED))
        self.assertEqual((cpu.ours, cpu.ratio, cpu.result), ("300 ms", "3.00×", MISSED))
        self.assertEqual((whole.ours, whole.ratio, whole.result), ("300 kB", "3.00×", ""))
        self.assertEqual((rest.ours, rest.ratio, rest.result), ("90.0 kB", "1.50×", MET))

    def test_only_short_runs_are_repeated(self):
        for run_s, count in [(1, 5), (8, 3), (50, 1)]:
            with mock.patch("time.monotonic", return_value=0) as clock:
                def run():
                    clock.return_value += run_s
                with mock.patch.object(Pace, "settle"):
                    self.assertEqual(len(Pace(5, 0).repeat(run)), count)


class Refusals(unittest.TestCase):
    def test_a_run_that_is_invalid_failed_or_idle_is_no_figure(self):
        died = "1/9 s, speed 1\nhopyard: a daemon died\nresults: there\n"
        for run, why in [
                (finished(json.dumps(summary(valid=False, lag_ms_p99=250)), 3), "invalid.* 250"),
                (finished(json.dumps(summary()), 3, died), "status 3: hopyard: a daemon died$"),
                (finished("", -9), "status -9"),
                (finished(json.dumps(summary(delivered=0))), "delivered none of 10")]:
            self.assertRaisesRegex(Failed, why, hopyard.read_run, run)

    def test_a_peer_must_do_the_same_work(self):
        work = Work(Path(), 30, 2, 100, [(0, 0), (3, 4)])
        same = [[0, 0], [3, 4.01]]
        self.assertEqual(work.confirm(Simulation("", 1, 1, 98, 5), same).sent, 98)
        for sent, delivered, places, why in [(97, 5, same, "sent 97"), (100, 0, same, "none"),
                                             (100, 5, [[0, 0], [3, 5]], "node 1 ended")]:
            self.assertRaisesRegex(Failed, why, work.confirm,
                                   Simulation("", 1, 1, sent, delivered), places)

    def test_mininet_must_make_every_link(self):
        with mock.patch.object(timing, "succeed", return_value=finished('{"link_ends": 7}')):
            self.assertRaisesRegex(Failed, "7 ends of 4", peers.mininet, {"nodes": 4, "links": 4})

    def test_a_missing_peer_is_named(self):
        work = Work(Path(), 30, 1, 1, [])
        self.assertRaisesRegex(Failed, "cannot run /absent", peers.ns3, Path("/absent"), work)


class Parsing(unittest.TestCase):
    def test_a_report_is_found_among_the_peers_own_output(self):
        self.assertEqual(peers.read_report(finished('SORTING\n{"sent": 1}\nDONE\n')), {"sent": 1})
        self.assertRaisesRegex(Failed, "without", peers.read_report, finished("SORTING\n"))

    def test_ns2_packets_count_once_and_only_at_agents(self):
        trace = ("s 1.0 _0_ AGT  --- 0 cbr 512 [0 0 0 0]\n"
                 "s 1.2 _0_ AGT  --- 1 cbr 512 [0 0 0 0]\n"
                 "r 1.3 _12_ AGT  --- 0 cbr 532 [13a 1 0 800]\n"
                 "r 1.4 _12_ AGT  --- 0 cbr 532 [13a 1 0 800]\n"
                 "r 1.4 _3_ RTR  --- 1 cbr 532 [13a 1 0 800]\n"
                 "D 1.5 _3_ RTR  NRTE 1 cbr 532 [13a 1 0 800]\n")
        self.assertEqual(peers.count_packets(trace), (2, 1))

    def test_the_field_holds_starts_and_destinations(self):
        movement = ('$node_(0) set X_ 10.5\n$node_(0) set Y_ 70.0\n'
                    '$ns_ at 500.0 "$node_(0) setdest 30.2 5.0 99.0"\n')
        self.assertEqual(peers.field_of(movement), (31, 71))


class WithHopyard(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.hopyard = Hopyard(HOPYARD, self.folder)

    def bench(self, *arguments):
        command = [sys.executable, peers.HERE, "--hopyard", HOPYARD, "--folder", self.folder]
        return subprocess.run([*command, *arguments], capture_output=True, text=True)

    def test_the_scenarios_have_the_degrees_that_the_manual_gives(self):
        self.assertEqual(self.hopyard.world(hopyard.scenario("lattice"))["links"], 2 * 21 * 20)
        for name, nodes in [("standing", 2000), ("walkers", 441), ("walkers", 4410)]:
            world = self.hopyard.world(hopyard.scenario(name, f"scale-to={nodes}"))
            self.assertAlmostEqual(2 * world["links"] / nodes, 10, delta=0.5)

    def test_a_peer_is_given_the_flows_and_movement_of_the_run(self):
        arguments = hopyard.scenario("aodv-150", "scale-to=5", "duration=4s", "traffic=[{from: "
                                     "node-3, to: node-1, start: 1s, stop: 3s, interval: 250ms}]")
        run = self.hopyard.run([*arguments, "--engine=sim"])
        work = peers.describe_work(self.hopyard, arguments, run.summary, self.folder / "peer")
        self.assertEqual((work.folder / "flows").read_text(), "3 1 1 3 512 0.25\n")
        self.assertIn("$node_(4) setdest", (work.folder / "movement").read_text())
        self.assertEqual((work.sent, len(work.last_places)), (8, 5))

    def test_a_failed_row_is_shown_as_such_and_keeps_the_runs_that_it_had(self):
        done = self.bench("--small", "--ns3", "/absent", "olsr")
        self.assertEqual(done.returncode, 3, done.stderr)
        self.assertRegex(done.stdout, r"`olsr`: cannot run /absent[^|]*(\|  ){4}\| \*\*failed")
        saved = json.loads((self.folder / "figures.json").read_text())
        self.assertEqual(saved["rows"]["olsr"]["runs"]["hopyard"][0]["summary"]["protocol"], "olsr")

    def test_the_clocks_agree_only_within_the_real_ones_interval(self):
        real = [0.8, 0.9] * 5  # 0.85 ± 2.262 × 0.0527 / √10, which is 0.0377
        near, far = (daemon_rows.agreement_line("x", [step], real) for step in (0.887, 0.888))
        self.assertEqual((near.other, near.result), ("the real clock: 0.850 ± 0.038", MET))
        self.assertEqual(far.result, MISSED)

    def test_an_unknown_row_or_a_used_folder_is_refused(self):
        (self.folder / "figures.json").write_text("earlier")
        for row, why in [("gird", "no row 'gird'; the rows are grid, "), ("olsr", "is not empty")]:
            done = self.bench("--small", row)
            self.assertEqual(done.returncode, 2)
            self.assertIn(why, done.stderr)
        self.assertEqual((self.folder / "figures.json").read_text(), "earlier")
