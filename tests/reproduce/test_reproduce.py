"""The arithmetic behind the page of reproduced claims."""

import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import estimate
import page
import plots
from estimate import Estimate
from runs import Runs
from verdict import Band, Claim, judge, show, table, times

HOPYARD = Path(os.environ["HOPYARD_BUILD"]) / "hopyard"


def sample(*values):
    return dict(enumerate(values))


class Estimates(unittest.TestCase):
    def test_t_is_that_of_the_printed_tables(self):
        for freedom, t in [(1, 12.706), (2, 4.303), (3, 3.182), (9, 2.262), (30, 2.042)]:
            self.assertAlmostEqual(estimate.student_t(freedom), t, places=3)

    def test_students_sleep_data_give_the_known_paired_interval(self):
        first = sample(0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0)
        second = sample(1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4)
        gain = estimate.difference(second, first)
        self.assertAlmostEqual(gain.value - gain.margin, 0.7001, places=4)
        self.assertAlmostEqual(gain.value + gain.margin, 2.4599, places=4)

    def test_a_ratio_is_of_the_means_of_the_seeds_that_both_have(self):
        found = estimate.ratio(sample(1, 3, 8, 100), sample(0, 2, 4))
        self.assertEqual(found.value, 2)
        # The residuals are 1, -1 and 0, with a deviation of 1, and the mean below is 2.
        self.assertAlmostEqual(found.margin, 4.303 / 3 ** 0.5 / 2, places=3)

    def test_a_square_root_has_the_exponent_one_half(self):
        found = estimate.exponent({n: sample(n ** 0.5, 7 * n ** 0.5) for n in (4, 64, 900)})
        self.assertAlmostEqual(found.value, 0.5)


class Verdicts(unittest.TestCase):
    def test_the_whole_interval_decides(self):
        for ours, expected in [(Estimate(98, 0.9), "**yes**"), (Estimate(98, 1.1), "undecided"),
                               (Estimate(96, 1.1), "undecided"), (Estimate(96, 0.9), "**no**")]:
            self.assertEqual(judge(ours, Band(97)), expected)

    def test_a_comparison_can_hold_in_direction_only(self):
        self.assertEqual(judge(Estimate(2, 0.5), times(8)), "in direction")
        self.assertEqual(judge(Estimate(1.2, 0.5), times(8)), "**no**")
        self.assertEqual(judge(Estimate(0.6, 0.1), times(0.15)), "in direction")
        self.assertEqual(judge(Estimate(2, 0.1), times(0.15)), "**no**")

    def test_one_seed_gives_no_verdict(self):
        claim = Claim("x", "1", Band(0), lambda: estimate.mean(sample(5)))
        self.assertIn("not run", table([claim]))

    def test_a_figure_is_as_precise_as_its_margin(self):
        self.assertEqual(show(Estimate(85.6123, 1.234)), "85.6 ± 1.2")
        self.assertEqual(show(Estimate(1234.5678, 321)), "1,235 ± 321")


class Page(unittest.TestCase):
    TEXT = "before\n<!-- generated: a -->\nold\n<!-- end -->\nafter\n"

    def test_only_the_generated_part_changes(self):
        self.assertEqual(page.fill(self.TEXT, {"a": "\\1"}), self.TEXT.replace("old", "\n\\1\n"))

    def test_a_table_without_a_place_is_an_error(self):
        with self.assertRaises(ValueError):
            page.fill(self.TEXT, {"a": "", "b": ""})


class RealSweep(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory())) / "sweep"
        subprocess.run([HOPYARD, "sweep", "vsr-nodes", "-p", "vsr,aodv", "--seeds", "1..4",
                        "--vary", "scale-to=20,30", "-q", "-o", cls.folder],
                       check=True, capture_output=True)

    def test_intervals_agree_with_the_sweeps_own(self):
        with open(self.folder / "sweep.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), 4)
        for row in rows:
            ours = estimate.mean(Runs(self.folder).sample(
                row["protocol"], "delivery", {"scale-to": row["scale-to"]}))
            figure = "data.delivery_of_deliverable"
            self.assertAlmostEqual(ours.value, 100 * float(row[f"{figure}.mean"]), places=4)
            self.assertAlmostEqual(ours.margin, 100 * float(row[f"{figure}.ci95"]), places=4)

    def test_points_are_never_mixed(self):
        with self.assertRaises(ValueError):
            Runs(self.folder).sample("vsr", "delivery", {})

    def test_the_plot_names_each_protocol(self):
        script = plots.script(Runs(self.folder), plots.PLOTS["vsr-nodes"])
        drawn = subprocess.run(["gnuplot"], input=script, check=True, capture_output=True,
                               encoding="utf-8")
        self.assertEqual(drawn.stderr, "")
        self.assertIn(">aodv<", drawn.stdout)
        self.assertIn(">vsr<", drawn.stdout)
