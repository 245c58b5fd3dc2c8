#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

#define AGENTS                                                \
    "set udp [new Agent/UDP]\n$ns attach-agent $n0 $udp\n"    \
    "set sink [new Agent/Null]\n$ns attach-agent $n1 $sink\n" \
    "set cbr [new Application/Traffic/CBR]\n$cbr attach-agent $udp\n"
#define JOINED AGENTS "$ns connect $udp $sink\n"
#define STARTED JOINED "$ns at 1 \"$cbr start\"\n"

Test(import_cbrgen, flows_follow_the_statements_and_not_the_header)
{
    const struct import *file = imported_file(FIXTURE("cbrgen.tcl"));
    cr_assert_eq(file->flows.count, 3);
    const struct scenario_traffic *first = &file->flows.items[0].traffic;
    cr_expect_eq(first->from.index, imported_node(file, "n0"));
    cr_expect_eq(first->to.index, imported_node(file, "n1"));
    cr_expect(first->start.low == 2.25 && first->start.high == 2.25 && first->stop == NEVER);
    cr_expect(first->size.low == 512 && first->size.high == 512);
    cr_expect(first->interval.low == 0.25 && first->interval.high == 0.75);
    cr_expect_eq(first->max_packets, 40);

    const struct scenario_traffic *second = &file->flows.items[2].traffic;
    cr_expect_eq(second->size.low, 210);
    cr_expect_float_eq(second->interval.low, 210 * 8 / 16800.0, 1e-12);
    cr_expect_eq(second->interval.low, second->interval.high);
    cr_expect(second->stop == 20 * SECOND && second->max_packets == 0);
}

Test(import_cbrgen, ftp_over_tcp_is_a_flow_and_other_sources_on_it_are_reported)
{
    const struct import *file = imported_file(FIXTURE("cbrgen.tcl"));
    cr_expect_eq(file->warnings.count, 0);
    const struct scenario_traffic *ftp = &file->flows.items[1].traffic;
    cr_expect(ftp->tcp && ftp->start.low == 7 && ftp->stop == NEVER && !ftp->bytes);
    cr_expect_eq(ftp->to.index, imported_node(file, "n3"));
    cr_expect_not(file->flows.items[0].traffic.tcp);
    cr_expect(imported_warning(
        imported_text(STARTED "set t [new Agent/TCP/Newreno]\nset s [$t attach-app Telnet]"),
        "only CBR over UDP and FTP over TCP"));
    expect_refusal("set t [new Agent/TCP]\nset s [new Agent/TCPSink]", "no CBR or FTP source");
}

Test(import_cbrgen, rates_and_intervals_take_the_units_of_ns2)
{
    static const struct {
        const char *setting;
        double seconds;
    } cases[] = {
        {"rate_ 64.0kb", 0.125}, {"rate_ 64000", 0.125},     {"rate_ 0.064Mb", 0.125},
        {"rate_ 8KB", 0.125},    {"rate_ 64 kbit/s", 0.125}, {"interval_ 50ms", 0.05},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct import *file = imported_text(
            scratch_format(STARTED "$cbr set packetSize_ 1000\n$cbr set %s", cases[i].setting));
        cr_expect_float_eq(file->flows.items[0].traffic.interval.low, cases[i].seconds, 1e-12, "%s",
                           cases[i].setting);
    }
}

Test(import_cbrgen, a_restarted_source_gives_a_flow_for_each_run)
{
    const struct import *file = imported_text(STARTED "$ns at 9 \"$cbr start\"\n"
                                                      "$ns at 2 \"$cbr start\"\n"
                                                      "$ns at 5 \"$cbr stop\"\n");
    cr_assert_eq(file->flows.count, 2);
    cr_expect_eq(file->flows.items[0].traffic.stop, 5 * SECOND);
    cr_expect_eq(file->flows.items[1].traffic.start.low, 9);
    cr_expect_eq(file->flows.items[1].traffic.stop, NEVER);
}

Test(import_cbrgen, variables_may_be_used_again_and_classes_set_defaults)
{
    const struct import *file =
        imported_text(STARTED "Application/Traffic/CBR set packetSize_ 64\n" STARTED);
    cr_assert_eq(file->flows.count, 2);
    cr_expect_eq(file->flows.items[0].traffic.size.low, 210);
    cr_expect_eq(file->flows.items[1].traffic.size.low, 64);
}

Test(import_cbrgen, the_older_cbr_agent_is_its_own_source)
{
    const struct import *file =
        imported_text("set cbr_(0) [$ns_ create-connection CBR $node_(4) Null $node_(2) 0]\n"
                      "$cbr_(0) set interval_ 2\n$ns_ at 1 \"$cbr_(0) start\"\n");
    cr_assert_eq(file->flows.count, 1);
    cr_expect_eq(file->flows.items[0].traffic.from.index, imported_node(file, "n4"));
    cr_expect_eq(file->flows.items[0].traffic.to.index, imported_node(file, "n2"));
}

Test(import_cbrgen, sources_that_send_nothing_or_are_not_cbr_are_reported)
{
    cr_expect(imported_warning(imported_text(STARTED JOINED), "never started"));
    cr_expect(imported_warning(imported_text(STARTED STARTED "$cbr set maxpkts_ 0"), "maxpkts_"));
    cr_expect(imported_warning(imported_text(STARTED "set e [new Application/Traffic/Pareto]"),
                               "only CBR"));
}

Test(import_cbrgen, broken_blocks_are_refused_with_their_line)
{
    expect_refusal(AGENTS, "input:5: $cbr is not connected");
    expect_refusal(AGENTS "$ns connect $udp $other", "input:7: no earlier line makes");
    expect_refusal(STARTED "$cbr set interval_ 0", "input:9: interval_");
    expect_refusal(STARTED "$cbr set interval_ nan", "input:9: interval_");
    expect_refusal(STARTED "$cbr set packetSize_ -5", "input:9: packetSize_");
    expect_refusal(STARTED "$cbr set packetSize_ 1473", "the most is 1472");
    expect_refusal(STARTED "$cbr set rate_ fast", "not a rate");
    expect_refusal(STARTED "$cbr set interval_ $gap", "Tcl is not evaluated");
}

Test(import_cbrgen, any_word_turns_random_off_as_in_ns2)
{
    const struct import *file = imported_text(STARTED "$cbr set random_ true");
    cr_expect_eq(file->flows.items[0].traffic.interval.low,
                 file->flows.items[0].traffic.interval.high);
    cr_expect(imported_warning(file, "random_ is off"));
}

Test(import_cbrgen, a_variable_is_read_only_if_it_never_changes)
{
    const struct import *file = imported_text("set gap 2\n" STARTED "$cbr set interval_ $gap");
    cr_expect_eq(file->flows.items[0].traffic.interval.low, 2);
    static const char *const changes[] = {"set gap 3", "incr gap",
                                          "proc p {} {global gap; set gap 3}",
                                          "if {$fast} {set gap 1}", "foreach gap {1 2} {}"};
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        expect_refusal(
            scratch_format("set gap 2\n%s\n" STARTED "$cbr set interval_ $gap", changes[i]),
            "Tcl is not evaluated");
}
