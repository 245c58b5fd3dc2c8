/* Whole ns-2 scripts: what takes an interpreter is never read as if it were plain. */
#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

#define PLACED                                                                   \
    "set val(stop) 100\nset ns [new Simulator]\n$n0 set X_ 10\n$n1 set X_ 200\n" \
    "$ns at 1 {$n0 setdest 20 0 1}\n"
#define SOURCE(class)                                                           \
    "set udp [new Agent/UDP]\n$ns attach-agent $n0 $udp\n"                      \
    "set sink [new Agent/Null]\n$ns attach-agent $n1 $sink\n"                   \
    "set cbr [new " class "]\n$cbr attach-agent $udp\n$ns connect $udp $sink\n" \
                          "$ns at 1 \"$cbr start\"\n"
#define CBR SOURCE("Application/Traffic/CBR")

Test(import_script, an_order_that_is_computed_or_in_a_block_is_skipped_with_a_warning)
{
    const char *const orders[] = {
        "$ns at [expr $val(stop) / [llength {1 2}]] \"$n1 setdest 900 0 50\"",
        "for {set i 0} {$i < 2} {incr i} { $ns at 5 \"$n1 setdest 900 0 50\" }",
        "if {0} {\n  $n1 set X_ 900\n}",
        "if {1} { puts a } else { $n1 set X_ 900 }",
        "proc leave {} {\n  $n1 setdest 900 0 50\n}\n$ns at 80 leave",
        "$ns at 80 {\n  $n1 setdest 900 0 50\n}",
        "$ns at 80 { # it leaves\n  $n1 setdest 900 0 50\n}",
        "if {1} { set x 900 }\n$n1 set X_ $x",
        "proc leave {name} {\n  puts \"${name} leaves\"\n  $n1 setdest 900 0 50\n}",
        "$ns at 30 \"$n1 off\"",
        "$ns rtmodel-at 30 down $n1",
        "$n1 random-motion 1",
    };
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        const struct import *trace =
            imported_text(scratch_format(PLACED "%s\n$n0 set Y_ 7\n", orders[i]));
        cr_expect(imported_warning(trace, "skipped 1 line"), "%s", orders[i]);
        expect_position(trace, "n1", 50, 200, 0);
        expect_position(trace, "n0", 0, 10, 7);
    }
}

Test(import_script, the_usual_set_up_in_blocks_is_passed_over_in_silence)
{
    const struct import *trace = imported_text(
        PLACED "for {set i 0} {$i < 2} {incr i} {\n  $node_($i) random-motion 0\n"
               "  $ns at $val(stop).0 \"$node_($i) reset\"\n}\n"
               "foreach n $all { $n color \"#ff0000\" }\nif {1} { puts \"5\\\" tall\" }\n"
               "proc stop {} {\n  $ns flush-trace\n  exit 0\n}\n"
               "$ns at $val(stop).01 \"puts \\\"end {now\\\" ; $ns halt\"\n$n1 set Y_ 7\n");
    cr_expect_eq(trace->warnings.count, 0, "%s", trace->warnings.items[0]);
    cr_expect_eq(trace->duration, 100 * SECOND);
    expect_position(trace, "n1", 0, 200, 7);
}

Test(import_script, a_computed_end_and_nodes_that_are_never_placed_are_pointed_out)
{
    cr_expect(imported_warning(imported_text(PLACED "$ns at [expr $val(stop)+50] finish"),
                               ":6: Tcl is not evaluated, so this end is not read"));
    cr_expect(imported_warning(imported_text(PLACED "set val(nn) 20"), "20 nodes, but only the 2"));
}

Test(import_script, a_flow_that_depends_on_a_block_or_an_expression_is_refused)
{
    expect_refusal(CBR "if {$low} {\n$cbr set interval_ 1\n} else {\n$cbr set interval_ 2\n}",
                   ":10: Tcl is not evaluated, so take this out of its loop");
    expect_refusal(CBR "proc halt {} { $cbr stop }", "take this out of");
    expect_refusal(CBR "$ns at [expr 100 / 2] \"$cbr stop\"", "write the value itself");
}

static double interval_of(const char *script)
{
    return imported_text(script)->flows.items[0].traffic.interval.low;
}

/* With these settings ns-2.35 sends 189 packets in 90 s. */
Test(import_script, a_size_that_follows_the_interval_keeps_the_rate_as_in_ns2)
{
#define SETTINGS "$cbr set interval_ 0.1\n$cbr set packetSize_ 1000\n"
    cr_expect_float_eq(interval_of(CBR SETTINGS), 90.0 / 189, 1e-9);
    cr_expect(imported_warning(imported_text(CBR SETTINGS), "the interval is 0.47619 s"));
    cr_expect_eq(interval_of(SOURCE("Agent/CBR") SETTINGS), 0.1);
}

Test(import_script, a_copy_in_a_folder_of_format_1_is_read_as_it_was_run)
{
    imported_options.format_1 = true;
    cr_expect_eq(interval_of(CBR "if {1} {\n" SETTINGS "}"), 0.1);
}
