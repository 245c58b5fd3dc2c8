/* hopyard trace, on losses that are arranged so that node and cause are known beforehand. */
#include <criterion/criterion.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "node/core/drop.h"
#include "tests/support/lab.h"
#include "tests/support/subjects.h"

#define TRACE(...) command_execute(HOPYARD("trace", "out", __VA_ARGS__))

static json_t *simulate(const char *yaml)
{
    struct command *run = command_execute(
        HOPYARD("run", scratch_write("s.yaml", yaml), "--engine=sim", "-oout", "--force"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    return scratch_read_json("out/summary.json");
}

static json_t *parse(const struct command *trace)
{
    cr_assert_eq(trace->status, 0, "%s", trace->err);
    return scratch_parse_json(trace->out);
}

static json_t *story(const char *flow, const char *packet)
{
    return parse(TRACE("--flow", flow, "--packet", packet, "--json"));
}

static const char *text_at(json_t *root, const char *path)
{
    const char *text = json_string_value(json_at(root, path));
    return text ? text : "-";
}

static const char *ending(json_t *packet)
{
    return scratch_format("%s at %s to %s", text_at(packet, "cause"), text_at(packet, "node"),
                          text_at(packet, "next_hop"));
}

/* The link breaks just before packet 1, which b still has a route for. */
static const char cut_link[] =
    QUICK_OLSR THREE_IN_LINE "duration: 3s\n"
                             "radio: {profile: 80211g}\n"
                             "traffic: [{from: a, to: c, start: 1.5s, interval: 100ms}]\n"
                             "events: [{at: 1.59s, link-down: [b, c]}]\n";

static void expect_losses_of_the_cut_link(void)
{
    cr_expect_str_eq(text_at(story("0", "0"), "outcome"), "delivered");
    json_t *first = story("0", "1");
    cr_expect_str_eq(ending(first), "link_cut at b to c");
    cr_expect_str_eq(text_at(first, "steps.1.result"), "arrived");
    cr_expect_eq(json_number_at(first, "steps.2.retries"), 6);
    cr_expect_str_eq(ending(story("0", "14")), "no_route at a to -");
}

Test(trace, a_cut_link_and_then_no_route)
{
    simulate(cut_link);
    expect_losses_of_the_cut_link();
    const char *text = TRACE("--flow=0", "--packet=1")->out;
    EXPECT_TEXT(text, "     1.600000 s  a > b  arrived in ");
    EXPECT_TEXT(text, " ms, 6 link-layer retries\n\nLost at b, sending to c: link_cut (");
    EXPECT_TEXT(text, " s: 2, one to c via c\n  a via a\n  c via c\n");
    EXPECT_TEXT(TRACE("--flow=0", "--packet=14")->out, "none to c\n  b via b\n");
    EXPECT_TEXT(TRACE("--csv")->out,
                "flow,packet,from,to,sent_s,size,fate,delay_ms,hops,last_node,deliverable\n"
                "0,0,a,c,1.5,512,delivered,");
    EXPECT_TEXT(TRACE("--csv")->out, ",2,c,true\n0,1,a,c,1.6,512,link_cut,,,b,false\n");
    double handed = json_number_at(story("0", "1"), "steps.2.time_s");
    const char *stop = strstr(text, "hopyard up out/scenario.yaml --name lost --pause-at ");
    cr_assert(stop, "%s", text);
    cr_expect_float_eq(strtod(strrchr(stop, ' '), NULL), handed - 1.5e-6, 0.51e-6);
    const char *list = TRACE("--flow=0")->out;
    EXPECT_TEXT(list, "15 sent, 1 delivered, 0 in flight, 14 lost\n");
    EXPECT_TEXT(list, " at b, sending to c: packets 1-");
}

Test(trace, the_same_in_namespaces)
{
    lab_require_namespaces();
    lab_run(cut_link);
    expect_losses_of_the_cut_link();
}

/* a and c cannot hear each other, send at the same instant, and never try again. */
Test(trace, hidden_terminals_collide)
{
    simulate("protocol: olsr\nduration: 21s\n" THREE_IN_LINE
             "radio: {profile: 80211b, channel: {retries: 0}}\n"
             "traffic: [{from: a, to: b, start: 20s}, {from: c, to: b, start: 20s}]\n");
    cr_expect_str_eq(ending(story("0", "0")), "collision at a to b");
    cr_expect_str_eq(ending(story("1", "0")), "collision at c to b");
}

/* Each frame takes 100 ms on the second link: 1250 bytes at 100 kbit/s. */
Test(trace, a_slow_link_fills_the_queue_before_it)
{
    simulate(
        "protocol: olsr\nduration: 21s\nnodes: [a, b, c]\nradio: {queue: 3}\n"
        "links: [{between: [a, b]}, {between: [b, c], rate: 100kbit}]\n"
        "traffic: [{from: a, to: c, start: 20s, size: 1208, interval: 1ms, max-packets: 5}]\n");
    cr_expect_float_eq(json_number_at(story("0", "2"), "steps.2.took_ms"), 298, 1e-6);
    cr_expect_str_eq(ending(story("0", "3")), "queue_full at b to c");
    EXPECT_TEXT(TRACE("--flow=0")->out, "      2 at b, sending to c: packets 3-4\n");
}

/* No daemon has heard of c, so none will touch this route. */
static void make_loop(pid_t daemon, const char *next_hop)
{
    lab_shell(daemon, scratch_format("ip route add 10.0.0.3 via %s dev mesh0 onlink", next_hop));
}

Test(trace, a_loop_in_the_kernels_ends_with_the_ttl)
{
    lab_require_namespaces();
    struct command *run = lab_start(QUICK_OLSR "duration: 1h\nnodes: [a, b, c]\n"
                                               "links: [{between: [a, b]}]\n"
                                               "traffic: [{from: a, to: c, interval: 500ms}]\n",
                                    "--speed=20");
    make_loop(lab_daemon(run, 1), "10.0.0.1");
    make_loop(lab_daemon(run, 0), "10.0.0.2");
    AWAIT(strstr(TRACE("--flow=0")->out, "\nttl: "));
    kill(run->pid, SIGINT);
    command_wait(run);
    json_t *lost = json_at(parse(TRACE("--flow=0", "--json")), "lost");
    size_t number = 0;
    while (strcmp(text_at(json_array_get(lost, number), "cause"), "no_route") == 0)
        number++;
    json_t *packet = story("0", scratch_format("%zu", number));
    cr_expect_str_eq(ending(packet), "ttl at a to -", "the 64th hop is from b to a");
    cr_expect_eq(json_array_size(json_at(packet, "steps")), 1 + 64 + 1);
    cr_expect_str_eq(text_at(packet, "steps.2.result"), "looped");
}

Test(trace, a_wait_for_a_route_is_the_whole_delay_on_an_ideal_radio)
{
    simulate("protocol: aodv\nduration: 5s\noptions: {aodv: {ttl-start: 1}}\n" THREE_IN_LINE
             "traffic: [{from: a, to: c, start: 2s, interval: 1s}]\n");
    json_t *first = story("0", "0");
    cr_expect_geq(json_number_at(first, "steps.1.waited_ms"), 240, "the ring of TTL 1 times out");
    cr_expect_eq(json_number_at(first, "steps.1.waited_ms"), json_number_at(first, "delay_ms"));
    EXPECT_TEXT(TRACE("--flow=0", "--packet=0")->out, " ms for a route; arrived\n");
    cr_expect_null(strstr(TRACE("--flow=0", "--packet=1")->out, "waited"));
}

Test(trace, a_protocols_retransmission_follows_the_loss_that_caused_it)
{
    simulate("protocol: vsr\nduration: 33s\n" THREE_IN_LINE
             "traffic: [{from: a, to: c, start: 30s, interval: 1s}]\n"
             "events: [{at: 30.99s, link-down: [b, c]}, {at: 31.01s, link-up: [b, c]}]\n");
    json_t *packet = story("0", "1");
    cr_expect_str_eq(text_at(packet, "outcome"), "delivered");
    cr_expect_str_eq(text_at(packet, "steps.2.cause"), "link_cut");
    cr_expect_eq(json_number_at(packet, "steps.3.retransmission"), 1);
    EXPECT_TEXT(TRACE("--flow=0", "--packet=1")->out, "b > c  retransmission 1, after ");
}

static const char busy[] =
    "duration: 30s\n"
    "radio: {profile: 80211b, loss: 10%, queue: 4}\n"
    "groups:\n"
    "  - {name: n, count: 14, area: {width: 900, height: 300},\n"
    "     mobility: {model: random-waypoint, speed: 10..25}}\n"
    "traffic: [{from: any, to: any, count: 3, start: 12s, size: 1000, interval: exp(0.03)}]\n"
    "events: [{at: 20s, node-stop: n-3}, {at: 25s, node-start: n-3}]\n";

CONFORMANCE(trace, the_flows_add_up_to_the_summary)
{
    json_t *summary = simulate(scratch_format("protocol: %s\n%s", subject->name, busy));
    json_t *flows[] = {parse(TRACE("--flow=0", "--json")), parse(TRACE("--flow=1", "--json")),
                       parse(TRACE("--flow=2", "--json"))};
    const char *paths[3 + DROP_REASON_COUNT] = {"sent", "delivered", "in_flight"};
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        paths[3 + reason] = scratch_format("drops.%s", drop_reason_name(reason));
    cr_assert_lt(json_number_at(summary, "data.delivery_ratio"), 1);
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        double sum = 0;
        for (size_t flow = 0; flow < COUNT_OF(flows); flow++)
            sum += json_number_at(flows[flow], paths[i]);
        cr_expect_eq(sum, json_number_at(json_at(summary, "data"), paths[i]), "%s: %s",
                     subject->name, paths[i]);
    }
}

Test(trace, the_same_seed_gives_the_same_record)
{
    simulate(busy);
    rename(scratch_path("out"), scratch_path("first"));
    simulate(busy);
    cr_expect_eq(command_execute(ARGUMENTS("cmp", "first/trace.bin", "out/trace.bin"))->status, 0);
}

static void limit_file_size(void)
{
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){8192, 8192});
}

Test(trace, a_record_that_could_not_be_written_is_reported_and_still_read)
{
    struct command *run = command_wait(command_spawn(
        HOPYARD("run", scratch_write("s.yaml", busy), "--engine=sim", "-oout"), limit_file_size));
    cr_expect_eq(run->status, 3);
    EXPECT_TEXT(run->err, "out/trace.bin is incomplete: File too large");
    struct command *trace = TRACE("--flow=0", "--json");
    EXPECT_TEXT(trace->err, "warning: the record stops at ");
    cr_expect_eq(json_number_at(parse(trace), "complete"), 0);
    cr_expect_gt(json_number_at(parse(trace), "sent"), 0);
}

Test(trace, what_cannot_be_traced_is_explained)
{
    command_expect(TRACE("--flow=0"), 2, "cannot read out/trace.bin: No such file");
    simulate(cut_link);
    command_expect(TRACE("--json"), 2, "give --flow N");
    command_expect(TRACE("--flow=-1"), 2, "--flow: ");
    command_expect(TRACE("--flow=1"), 2, "the flows are 0 to 0");
    command_expect(TRACE("--flow=0", "--packet=15"), 2, "its packets are 0 to 14");
    scratch_write("out/trace.bin", "HOPTRACE\x03");
    command_expect(TRACE("--flow=0"), 2, "has format 3");
    unlink(scratch_path("out/trace.bin"));
    command_expect(TRACE("--flow=0"), 2, "out has no trace.bin");
    scratch_write("out/compare.csv", "");
    command_expect(TRACE("--flow=0"), 2, "out/PROTOCOL");
}

/* a and c cannot hear each other. */
Test(trace, a_collision_names_the_other_frame)
{
    static const char *const radios[] = {"80211b, range: 50m", "80211g-indoor, phy: {fading: 0}"};
    for (size_t i = 0; i < COUNT_OF(radios); i++) {
        simulate(scratch_format(
            "duration: 12s\nprotocol: olsr\nradio: {profile: %s, channel: {retries: 0}}\n"
            "nodes: [{name: a, at: [0, 0]}, {name: b, at: [40, 0]}, {name: c, at: [80, 0]}]\n"
            "traffic: [{from: a, to: b, start: 11s, interval: 9s},\n"
            "          {from: c, to: b, start: 10.00005s, interval: 1s}]\n",
            radios[i]));
        json_t *other = json_at(story("0", "0"), "steps.1.collided_with");
        cr_expect_str_eq(text_at(other, "from"), "c");
        cr_expect(json_number_at(other, "flow") == 1 && json_number_at(other, "packet") == 1);
        EXPECT_TEXT(TRACE("--flow=1", "--packet=1")->out,
                    "collided with the data frame a > b of 11.000000 s (flow 0, packet 0)");
    }
}
