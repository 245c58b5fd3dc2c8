/* The radio and the protocols against ns-2 and ns-3, whose results `make peers` keeps. */
#include <criterion/criterion.h>

#include "tests/support/reference.h"

struct outcome {
    json_t *ours;   /* the summary */
    json_t *theirs; /* the peer's result */
};

static struct outcome run_case(const char *family, int number)
{
    const char *name = scratch_format("%s/%d", family, number);
    json_t *theirs = reference_result(name), *options = json_at(theirs, "options");
    const char *arguments[16] = {built_program("hopyard"),
                                 "run",
                                 "--engine=sim",
                                 "--json",
                                 "--force",
                                 "-oout",
                                 reference_file(json_string_value(json_at(theirs, "scenario")))};
    for (size_t i = 0; i < json_array_size(options); i++)
        arguments[7 + i] = json_string_value(json_array_get(options, i));
    json_t *ours = scratch_parse_json(command_expect(command_execute(arguments), 0, "")->out);
    /* A flow's last packet may fall either side of its stop. */
    cr_assert_float_eq(json_number_at(ours, "data.sent") / json_number_at(theirs, "sent"), 1, 0.003,
                       "%s is no longer the work that the peer did: run make peers", name);
    return (struct outcome){ours, theirs};
}

static double ratio(struct outcome outcome, const char *ours, const char *theirs)
{
    return json_number_at(outcome.ours, ours) / json_number_at(outcome.theirs, theirs);
}

static double delivery_gap(struct outcome outcome)
{
    return json_number_at(outcome.ours, "data.delivery_ratio") -
           json_number_at(outcome.theirs, "delivered") / json_number_at(outcome.theirs, "sent");
}

static void expect_throughput(const char *family, int number, double tolerance)
{
    double share = ratio(run_case(family, number), "data.delivered", "delivered");
    cr_expect_float_eq(share, 1, tolerance, "%s/%d: %.3f of the peer's", family, number, share);
}

Test(peers, forty_pairs_carry_within_five_percent_of_ns2)
{
    for (int placement = 1; placement <= 5; placement++)
        expect_throughput("pairs", placement, 0.05);
}

Test(peers, forty_pairs_with_rts_carry_within_ten_percent_of_ns2)
{
    for (int placement = 1; placement <= 5; placement++)
        expect_throughput("pairs-rts", placement, 0.1);
}

Test(peers, a_hidden_pair_and_a_chain_carry_within_ten_percent_of_ns3)
{
    static const char *const families[] = {"hidden", "hidden-rts", "chain"};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        expect_throughput(families[i], 6, 0.1);
        expect_throughput(families[i], 24, 0.1);
    }
}

/* At 6 Mbit/s the middle of the chain starves, a little less than in ns-3. */
Test(peers, a_chain_with_rts_carries_about_as_much_as_in_ns3)
{
    expect_throughput("chain-rts", 24, 0.1);
    expect_throughput("chain-rts", 6, 0.2);
}

Test(peers, a_capture_gives_the_rate_and_signal_of_a_frame)
{
    reference_require_tshark();
    command_expect(
        command_execute(HOPYARD("run", reference_file("hidden.yaml"), "--engine=sim", "-oout",
                                "--pcap", "--duration=24.01s", "--set=radio.rate=24Mbit")),
        0, "");
    static const char *const filters[] = {
        "frame.comment contains \"24 Mbit/s\" && frame.comment contains \"-78.8 dBm\"",
        "olsr && frame.comment contains \" 6 Mbit/s\""};
    size_t frames[COUNT_OF(filters)];
    reference_count_frames(filters, COUNT_OF(filters), frames);
    cr_expect(frames[0] > 0 && frames[1] > 0);
}

Test(peers, aodv_and_dsr_deliver_as_in_ns2_with_like_overhead)
{
    static const char *const protocols[] = {"aodv", "dsr"};
    for (size_t i = 0; i < COUNT_OF(protocols); i++) {
        for (int trace = 1; trace <= 3; trace++) {
            struct outcome outcome = run_case(protocols[i], trace);
            double control = ratio(outcome, "control.tx_packets", "control_packets");
            cr_expect_float_eq(delivery_gap(outcome), 0, 0.04, "%s/%d", protocols[i], trace);
            cr_expect(control >= 0.5 && control <= 2, "%s/%d: %g", protocols[i], trace, control);
        }
    }
}

static void expect_olsr(const char *family)
{
    double gap = 0;
    for (int trace = 1; trace <= 10; trace++) {
        struct outcome outcome = run_case(family, trace);
        gap += delivery_gap(outcome) / 10;
        cr_expect_float_eq(ratio(outcome, "control.tx_bytes", "control_bytes"), 1, 0.25);
    }
    cr_expect_float_eq(gap, 0, 0.03, "%s: %.3f", family, gap);
}

Test(peers, olsr_delivers_as_in_ns3_over_ten_traces_with_like_overhead)
{
    expect_olsr("olsr");
    expect_olsr("olsr-no-arp");
}
