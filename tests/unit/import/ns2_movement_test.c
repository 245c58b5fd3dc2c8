#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

#define START "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n"
#define EAST "$ns_ at 0 \"$node_(0) setdest 100 0 1\"\n"

Test(import_ns2, setdest_leaves_from_wherever_the_node_is)
{
    const struct import *trace = imported_file(FIXTURE("setdest.tcl"));
    cr_expect_eq(trace->nodes.count, 2);
    expect_position(trace, "n0", 2, 0, 0);
    expect_position(trace, "n0", 12, 60, 80); /* 100 m along a 3-4-5 triangle */
    expect_position(trace, "n0", 22, 60, 40);
    expect_position(trace, "n0", 99, 60, 0);
    expect_position(trace, "n1", 60, 100, 150);
    cr_expect(imported_note(trace, "ignored 3 $god_ lines"));
    cr_expect_eq(trace->warnings.count, 0);
}

Test(import_ns2, a_slow_last_leg_does_not_stretch_the_duration)
{
    cr_expect_eq(imported_file(FIXTURE("setdest.tcl"))->duration, 70500 * MILLISECOND);
    cr_expect_eq(imported_text(START EAST)->duration, 100 * SECOND);
}

Test(import_ns2, orders_are_sorted_by_time_and_ties_keep_the_files_order)
{
    const struct import *trace =
        imported_text("$ns_ at 10 \"$node_(0) setdest 999 0 1\"\n"
                      "$ns_ at 10 \"$node_(0) setdest 10 50 1\"\n" EAST START);
    expect_position(trace, "n0", 30, 10, 20);
}

Test(import_ns2, speed_zero_stops_a_node)
{
    const struct import *trace =
        imported_text(START EAST "$ns_ at 7 \"$node_(0) setdest 50 50 0\"");
    expect_position(trace, "n0", 60, 7, 0);
    cr_expect_eq(trace->warnings.count, 0);
}

Test(import_ns2, a_core_file_warns_until_speed_zero_means_jump)
{
    const struct import *trace = imported_file(FIXTURE("core.scen"));
    expect_position(trace, "n1", 5, 10, 20);
    cr_expect(imported_warning(trace, "import.zero-speed=jump"));

    imported_options.zero_speed_jumps = true;
    trace = imported_file(FIXTURE("core.scen"));
    expect_position(trace, "n1", 1.999, 15, 25);
    expect_position(trace, "n1", 2, 30, 45);
    cr_expect_eq(trace->warnings.count, 0);
}

Test(import_ns2, a_timed_set_jumps_on_its_axis_and_stops_the_node)
{
    const char *const forms[] = {"$ns_ at 10 \"$node_(0) set Y_ 5\"",
                                 "$ns_ at 10 $node_(0) set Y_ 5",
                                 "$ns_ at 10 \"$node_(0) set Z_ 0; $node_(0) set Y_ 5\""};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const struct import *trace = imported_text(scratch_format(START EAST "%s", forms[i]));
        expect_position(trace, "n0", 9, 9, 0);
        expect_position(trace, "n0", 50, 10, 5);
    }
}

Test(import_ns2, switches_mark_presence_and_a_huge_speed_places)
{
    const struct import *trace = imported_file(FIXTURE("switch.mob"));
    expect_position(trace, "n0", 4, 500, 200);
    expect_position(trace, "n0", 10, 550, 200);
    cr_expect_not(imported_presence(trace, "n0", 4.9));
    cr_expect(imported_presence(trace, "n0", 5));
    cr_expect_not(imported_presence(trace, "n0", 15));
}

Test(import_ns2, a_node_is_absent_before_a_first_switch_on)
{
    const struct import *trace = imported_text(START "$ns_ at 3 \"$node_(0) switch ON\"");
    cr_expect_not(imported_presence(trace, "n0", 2));
    cr_expect(imported_presence(trace, "n0", 3));
    trace = imported_text(START "$ns_ at 0 \"$node_(0) switch ON\"");
    cr_expect_eq(trace->nodes.items[0].absences.count, 0);
}

Test(import_ns2, starting_positions_may_come_last)
{
    const struct import *trace = imported_file(FIXTURE("sumo-export.tcl"));
    expect_position(trace, "n0", 0, -10, -1.5);
    expect_position(trace, "n0", 4.5, -7, -1.5);
    cr_expect_eq(imported_position(trace, "n0", 9).z, 1e-4);
}

Test(import_ns2, a_3d_setdest_moves_at_its_speed_through_space)
{
    const struct import *trace = imported_text(START "$ns_ at 0 \"$node_(0) setdest 30 0 40 5\"");
    expect_position(trace, "n0", 5, 15, 0);
    cr_expect_float_eq(imported_position(trace, "n0", 5).z, 20, 1e-9);
}

Test(import_ns2, spellings_of_one_order_agree)
{
    const char *const forms[] = {
        "$ns at 1 \"$n3 setdest 10 0 2\"",
        "\t $ns_  at  1.0E0  \"$node(3)  setdest 1e1 -0.0 +2.\" # east\r\n",
        "# time node x y\n$ns at 1 \"$n3 setdest 10 0 2\"",
        "$ns_ at 1 {$node_(03) setdest 10 0 2};# east",
        "$ns_ at 1 \\\n \"\\$node_(3) setdest 10 0 2\"",
        "$ns_ at\u00a01 \u201c$node_(3) setdest 10 0 2\u201d",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        expect_position(imported_text(forms[i]), "n3", 3, 4, 0);
}

Test(import_ns2, nodes_are_in_numerical_order_and_other_arrays_stay_apart)
{
    const struct import *trace =
        imported_text("$node_(10) set X_ 1\n$node_(9) set X_ 2\n$base_(9) set X_ 3\n");
    cr_assert_eq(trace->nodes.count, 3);
    cr_expect_lt(imported_node(trace, "n9"), imported_node(trace, "n10"));
    expect_position(trace, "base9", 0, 3, 0);
}

Test(import_ns2, other_lines_are_counted_and_the_first_is_shown)
{
    const struct import *trace =
        imported_text(START EAST "$node_(0) color red\n\n$node_($i) set X_ [expr 2 * $i]\n");
    cr_expect(imported_warning(trace, "skipped 2 lines"));
    cr_expect(imported_warning(trace, "line 4: $node_(0) color red"));
    cr_expect(imported_warning(imported_text(EAST), "no starting position for 1 node"));
}

Test(import_ns2, a_crawl_over_a_long_way_does_not_overflow_time)
{
    expect_position(imported_text("$n0 setdest 1e7 0 1e-6"), "n0", 1e6, 1, 0);
}

Test(import_ns2, bad_orders_are_refused_with_their_line)
{
    expect_refusal(START "$ns_ at 1 \"$n0 setdest nan 0 1\"", "input:3: x is \"nan\"");
    expect_refusal(START "$ns_ at 1 \"$n0 setdest 0 1e999 1\"", "input:3: y is \"1e999\"");
    expect_refusal("$ns_ at 1 \"$n0 setdest 0 0 -1\"", "the speed is -1, but cannot be negative");
    expect_refusal("$ns_ at -1 \"$n0 setdest 0 0 1\"", "the time is -1, but cannot be negative");
    expect_refusal("$ns_ at 1e12 \"$n0 setdest 0 0 1\"", "above the limit");
    expect_refusal("$n0 set X_ 1,5", "write decimals with a point");
    expect_refusal("$n0 set X_ 1e9", "above the limit");
    expect_refusal("$node_(-1) set X_ 1", "cannot be negative");
    expect_refusal("$ns_ at 1 \"$n0 setdest 5 5\"", "expected \"setdest X Y SPEED\"");
    expect_refusal("$ns_ at 1 \"$n0 setdest 5 5 1", "closing quote is missing");
    expect_refusal(START "$ns_ at 1 \"$n0 switch MAYBE\"", "expected ON or OFF");
    expect_refusal("$node_($i) set X_ 5", "Tcl is not evaluated");
}
