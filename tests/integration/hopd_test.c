/* hopd by itself, with no controller. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdlib.h>

#include "node/core/protocol.h"
#include "tests/support/lab.h"

#define HOPD(...) ARGUMENTS(built_program("hopd"), __VA_ARGS__)
#define QUICK "-o", "hello-interval=100ms", "-o", "route-interval=0", "-o", "hold-intervals=10"
#define MESH "--prefix", "10.99.0.0/24"
#define ROUTES "ip route show table all; ip rule; ip nexthop 2>/dev/null || :"
#define SETTINGS "grep -r . /proc/sys/net/ipv4/conf"

enum {
    NODES = 3,
    FIRST_ADDRESS = 0x0a630001, /* 10.99.0.1 */
};

/* Three nodes on a bridge, on which the first and last cannot hear each other. */
static void build_line(pid_t nodes[NODES], unsigned prefix_length)
{
    lab_prepare_real_time();
    pid_t hub = lab_new_namespace(0);
    if (lab_execute(hub, ARGUMENTS("ip", "link", "add", "air", "up", "type", "bridge"))->status)
        cr_skip_test("this kernel has no bridges");
    for (unsigned i = 0; i < NODES; i++) {
        nodes[i] = lab_new_namespace(hub);
        lab_shell(hub, scratch_format("ip link add p%u up master air type veth peer mesh0 netns %d;"
                                      "ip link set p%u type bridge_slave isolated %s",
                                      i, nodes[i], i, i == 1 ? "off" : "on"));
        lab_shell(nodes[i], scratch_format("echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6 || :;"
                                           "echo 1 >/proc/sys/net/ipv4/conf/all/rp_filter;"
                                           "ip address add 10.99.0.%u/%u dev mesh0;"
                                           "ip link set mesh0 up",
                                           i + 1, prefix_length));
    }
}

static bool reaches_far_end(pid_t node)
{
    return !lab_execute(node, ARGUMENTS("ping", "-n", "-c1", "-W1", "10.99.0.3"))->status;
}

/* Runs a daemon on each node until the line is routed, then checks that it cleans up. */
static void route_line(const char *const *arguments, unsigned prefix_length)
{
    pid_t nodes[NODES];
    struct command *daemons[NODES];
    build_line(nodes, prefix_length);
    lab_shell(nodes[0], "ip route add 10.99.0.77 dev mesh0");
    const char *routes = lab_shell(nodes[0], ROUTES " | sed 's/ linkdown//'");
    const char *settings = lab_shell(nodes[0], SETTINGS);
    lab_shell(nodes[0], "ip route add 10.99.0.88 dev mesh0 proto 104 metric 64");
    for (unsigned i = 0; i < NODES; i++) {
        daemons[i] = lab_spawn(nodes[i], arguments);
        command_await_output(daemons[i], "running");
    }
    cr_expect_not(lab_has_route(nodes[0], FIRST_ADDRESS + 87), "a stale route was kept");
    AWAIT(reaches_far_end(nodes[0]));

    kill(daemons[0]->pid, SIGTERM);
    cr_expect_eq(command_wait(daemons[0])->status, 0, "%s", daemons[0]->err);
    cr_expect_str_eq(lab_shell(nodes[0], ROUTES), routes);
    cr_expect_str_eq(lab_shell(nodes[0], SETTINGS), settings);
}

Test(hopd, routes_by_table_and_leaves_the_node_as_it_was)
{
    route_line(HOPD("-p", "olsr", QUICK, MESH, "mesh0"), 32);
}

Test(hopd, routes_on_demand_in_the_interfaces_subnet)
{
    lab_require_tun();
    route_line(HOPD("-p", "aodv", "mesh0"), 24);
}

Test(hopd, routes_with_an_ip_protocol_of_its_own_and_takes_its_rule_away)
{
    lab_require_tun();
    route_line(HOPD("-p", "dsr", "mesh0"), 24);
}

Test(hopd, an_ip_protocol_is_refused_to_a_second_daemon_but_not_after_a_crash)
{
    pid_t nodes[NODES];
    lab_require_tun();
    build_line(nodes, 24);
    struct command *first = lab_spawn(nodes[0], HOPD("-p", "dsr", "mesh0"));
    command_await_output(first, "running");
    struct command *second = lab_execute(nodes[0], HOPD("-p", "dsr", "mesh0"));
    cr_expect(second->status == 3 && strstr(second->err, "is another daemon running?"), "%s",
              second->err);
    cr_expect(strstr(lab_shell(nodes[0], "ip rule"), "blackhole"));
    kill(first->pid, SIGKILL);
    command_wait(first);
    command_await_output(lab_spawn(nodes[0], HOPD("-p", "dsr", "mesh0")),
                         "running dsr on mesh0 as 10.99.0.1");
}

Test(hopd, routes_to_announced_prefixes_only_where_they_are_accepted)
{
    pid_t nodes[NODES];
    build_line(nodes, 32);
    lab_shell(nodes[2], "ip link set lo up; ip address add 192.0.2.1/32 dev lo");
    lab_spawn(nodes[2], HOPD("-p", "olsr", QUICK, "-o", "tc-interval=200ms", MESH, "--announce",
                             "198.51.100.0/24", "--announce", "192.0.2.0/25", "mesh0"));
    const char *const *arguments =
        HOPD("-p", "olsr", QUICK, MESH, "--accept", "192.0.2.0/24", "mesh0");
    struct command *daemon = lab_spawn(nodes[0], arguments);
    lab_spawn(nodes[1], arguments);
    AWAIT(!lab_execute(nodes[0], ARGUMENTS("ping", "-n", "-c1", "-W1", "192.0.2.1"))->status);
    cr_expect_null(strstr(lab_shell(nodes[0], ROUTES), "198.51.100"));
    kill(daemon->pid, SIGTERM);
    cr_expect_eq(command_wait(daemon)->status, 0, "%s", daemon->err);
    cr_expect_null(strstr(lab_shell(nodes[0], ROUTES), "proto 104"));
}

enum {
    COLUMNS = 10,
    GRID_NODES = 3 * COLUMNS,
};

/* Each link is a veth pair, and each node has its address on all of its own. */
static void build_grid(pid_t nodes[GRID_NODES], const char *interfaces[GRID_NODES])
{
    lab_prepare_real_time();
    for (unsigned i = 0; i < GRID_NODES; i++) {
        nodes[i] = lab_new_namespace(i ? nodes[0] : 0);
        const char *pair = "ip link add %s type veth peer %s netns %d";
        if (i % COLUMNS)
            lab_shell(nodes[i], scratch_format(pair, "west", "east", nodes[i - 1]));
        if (i >= COLUMNS)
            lab_shell(nodes[i], scratch_format(pair, "north", "south", nodes[i - COLUMNS]));
        interfaces[i] = scratch_format("%s %s %s %s", i % COLUMNS ? "west" : "",
                                       (i + 1) % COLUMNS ? "east" : "", i >= COLUMNS ? "north" : "",
                                       i + COLUMNS < GRID_NODES ? "south" : "");
    }
    for (unsigned i = 0; i < GRID_NODES; i++)
        lab_shell(nodes[i], scratch_format("for i in %s; do ip address add 10.99.0.%u/32 dev $i;"
                                           "ip link set $i up; done",
                                           interfaces[i], i + 1));
}

static bool reaches_all(pid_t node)
{
    const char *script =
        "ip link set lo up; for i in $(seq 30); do ping -qnc1 -W1 10.99.0.$i || exit; done";
    return !lab_execute(node, ARGUMENTS("sh", "-c", script))->status;
}

Test(hopd, thirty_daemons_form_clusters_by_themselves_and_route_between_all_pairs)
{
    pid_t nodes[GRID_NODES];
    const char *interfaces[GRID_NODES];
    build_grid(nodes, interfaces);
    for (unsigned i = 0; i < GRID_NODES; i++)
        lab_spawn(
            nodes[i],
            ARGUMENTS("sh", "-c",
                      scratch_format(
                          "exec %s --cluster-size 6 -o hello-interval=400ms -o tc-interval=800ms "
                          "-o route-interval=200ms --prefix 10.99.0.0/24 %s",
                          built_program("hopd"), interfaces[i])));
    /* Two views: so there are three clusters at least. */
    AWAIT(lab_execute(nodes[0], ARGUMENTS("ip", "nexthop"))->status ||
          atoi(lab_shell(nodes[0], "ip nexthop | wc -l")) >= 2);
    for (unsigned i = 0; i < GRID_NODES; i++)
        AWAIT(reaches_all(nodes[i]));
}

Test(hopd, routes_between_given_clusters)
{
    pid_t nodes[NODES];
    build_line(nodes, 32);
    for (unsigned i = 0; i < NODES; i++)
        lab_spawn(nodes[i],
                  HOPD("-p", "deferred", QUICK, "--cluster", i ? "2" : "1", MESH, "mesh0"));
    AWAIT(reaches_far_end(nodes[0]));
}

Test(hopd, follows_its_interface_down_up_and_away)
{
    pid_t nodes[NODES];
    build_line(nodes, 32);
    /* The link is held for 3 s, so the protocol itself sees no change. */
    const char *const *arguments =
        HOPD("-p", "olsr", QUICK, "-o", "hold-intervals=30", MESH, "mesh0");
    struct command *daemon = lab_spawn(nodes[0], arguments);
    lab_spawn(nodes[1], arguments);
    AWAIT(lab_has_route(nodes[0], FIRST_ADDRESS + 1));

    struct command *second = lab_execute(nodes[0], arguments);
    cr_expect_eq(second->status, 3);
    cr_expect(strstr(second->err, "is another daemon running?"), "%s", second->err);
    cr_expect(lab_has_route(nodes[0], FIRST_ADDRESS + 1));

    lab_shell(nodes[0], "ip link set mesh0 down; ip link set mesh0 up");
    AWAIT(lab_has_route(nodes[0], FIRST_ADDRESS + 1));
    lab_shell(nodes[0], "ip link delete mesh0");
    cr_expect_eq(command_wait(daemon)->status, 3);
    cr_expect(strstr(daemon->err, "mesh0 has gone away"), "%s", daemon->err);
}

Test(hopd, says_once_that_a_neighbour_speaks_olsrds_dialect)
{
    pid_t nodes[NODES];
    build_line(nodes, 24);
    struct command *daemon = lab_spawn(nodes[0], HOPD("-p", "olsr", QUICK, "mesh0"));
    command_await_output(daemon, "running");
    /* A packet with one empty message of type 201 from a neighbour, then one of type 202. */
    lab_execute(nodes[1], ARGUMENTS("bash", "-c",
                                    "for type in c9 ca; do printf '\\0\\x10\\0\\1\\x'$type"
                                    "'\\x86\\0\\x0c\\x0b\\x63\\0\\2\\1\\0\\0\\1' "
                                    ">/dev/udp/10.99.0.1/698; done"));
    lab_spawn(nodes[1], HOPD("-p", "olsr", QUICK, "mesh0"));
    AWAIT(lab_has_route(nodes[0], FIRST_ADDRESS + 1));
    kill(daemon->pid, SIGTERM);
    EXPECT_TEXT(command_wait(daemon)->err, "10.99.0.2 sends olsrd's link-quality messages");
    cr_expect_eq(lines_in(daemon->err), 2, "%s", daemon->err);
}

Test(hopd, explains_what_is_wrong)
{
    static const struct {
        const char *arguments;
        int status;
        const char *message;
    } cases[] = {
        {"", 2, "name one interface"},
        {"-p rip ready", 2, "no protocol \"rip\""},
        {"--fast ready", 2, "unknown option \"--fast\""},
        {"ready -o", 2, "a value is missing after \"-o\""},
        {"-o hello=1s -p olsr ready", 2, "olsr has no option \"hello\""},
        {"-p olsr -o hello-interval=soon ready", 2, "hello-interval: "},
        {"--cluster 3 --cluster-size 8 ready", 2, "--cluster-size would have no effect"},
        {"-o clustering=oracle ready", 2, "only the emulator has an oracle"},
        {"-p olsr --cluster 3 ready", 2, "--cluster would have no effect"},
        {"--prefix 10.0.0/8 ready", 2, "is not a prefix"},
        {"absent", 3, "no interface \"absent\""},
        {"bare", 3, "bare has no IPv4 address"},
        {"lo", 3, "lo is down"},
        {"-p aodv ready", 3, "give --prefix"},
        {"-p olsr ready", 3, "give --prefix, such as --prefix 10.99.0.0/16"},
        {"ready ready", 2, "ready is named twice"},
        {"ready bare", 3, "ip address add 10.99.0.1/32 dev bare"},
        {"--prefix 10.98.0.0/16 ready", 3, "outside --prefix"},
        {"--slot 0 ready", 3, "only for a hopyard"},
    };
    lab_require_namespaces();
    pid_t node = lab_new_namespace(0);
    lab_shell(node, "ip link add ready up type veth peer bare; ip address add 10.99.0.1 dev ready;"
                    "ip address add 127.0.0.1 dev lo");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *script = scratch_format("exec \"$0\" %s", cases[i].arguments);
        struct command *hopd =
            lab_execute(node, ARGUMENTS("sh", "-c", script, built_program("hopd")));
        cr_expect_eq(hopd->status, cases[i].status, "%s", cases[i].arguments);
        cr_expect(strstr(hopd->err, cases[i].message), "%s: %s", cases[i].arguments, hopd->err);
    }
}

Test(hopd, help_lists_each_protocols_options)
{
    for (size_t i = 0; protocols[i]; i++) {
        struct command *help = command_execute(HOPD("--help", "-p", protocols[i]->name));
        cr_assert_eq(help->status, 0);
        for (const struct option_spec *option = protocols[i]->options; option->name; option++)
            cr_expect(strstr(help->out, scratch_format("%s=%s", option->name, option->fallback)));
    }
}
