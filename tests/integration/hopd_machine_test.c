/* hopd by itself, on a machine that has other networks, other daemons and a network manager. */
#include <criterion/criterion.h>
#include <signal.h>

#include "node/core/protocol.h"
#include "tests/support/lab.h"

#define HOPD(...) ARGUMENTS(built_program("hopd"), __VA_ARGS__)
#define OLSR \
    "-p", "olsr", "-o", "hello-interval=100ms", "-o", "route-interval=0", "-o", "hold-intervals=30"
#define MESH "--prefix", "10.99.0.0/16"
#define STATE "ip -4 route show table all; ip rule; grep -r . /proc/sys/net/ipv4/conf"
#define ALL_RP_FILTER "/proc/sys/net/ipv4/conf/all/rp_filter"

enum {
    MACHINE = 0x0a630001, /* 10.99.0.1 */
    NEIGHBOUR,
};

static pid_t machine, neighbour;

static void join(const char *name)
{
    lab_shell(machine,
              scratch_format("ip link add %s type veth peer %s netns %d", name, name, neighbour));
    for (unsigned i = 0; i < 2; i++)
        lab_shell(i ? neighbour : machine,
                  scratch_format("ip address add 10.99.0.%u/32 dev %s; ip link set %s up", i + 1,
                                 name, name));
}

static void build_pair(void)
{
    lab_prepare_real_time();
    machine = lab_new_namespace(0);
    neighbour = lab_new_namespace(machine);
    lab_shell(machine, "echo 0 >/proc/sys/net/ipv4/ip_forward; echo 1 >" ALL_RP_FILTER);
    join("mesh0");
}

/* Returns the router of the machine's LAN, which has the address `lan`.1. */
static pid_t add_lan(const char *lan)
{
    pid_t router = lab_new_namespace(machine);
    lab_shell(machine, scratch_format("ip link add lan up type veth peer lan netns %d;"
                                      "ip address add %s.2/24 dev lan;"
                                      "ip route add default via %s.1",
                                      router, lan, lan));
    lab_shell(router, scratch_format("ip link set lan up; ip address add %s.1/24 dev lan", lan));
    return router;
}

static struct command *start(pid_t node, const char *const *arguments)
{
    struct command *daemon = lab_spawn(node, arguments);
    command_await_output(daemon, "running");
    return daemon;
}

static void stop(struct command *daemon)
{
    kill(daemon->pid, SIGTERM);
    cr_expect_eq(command_wait(daemon)->status, 0, "%s", daemon->err);
}

static bool reaches_neighbour(void)
{
    return !lab_execute(machine, ARGUMENTS("ping", "-n", "-c1", "-W1", "10.99.0.2"))->status;
}

/* The kernel's own verdict on a packet that comes from the mesh. */
static bool forwards_to_lan(const char *address)
{
    return strstr(lab_execute(machine, ARGUMENTS("ip", "route", "get", address, "from", "10.99.0.2",
                                                 "iif", "mesh0"))
                      ->out,
                  "dev lan");
}

static bool leaves_by(const char *address, const char *device)
{
    return strstr(lab_execute(machine, ARGUMENTS("ip", "route", "get", address))->out,
                  scratch_format("dev %s ", device));
}

Test(hopd_machine, only_a_gateway_forwards_into_other_networks)
{
    build_pair();
    add_lan("192.0.2");
    struct command *daemon = start(machine, HOPD(OLSR, MESH, "mesh0"));
    cr_expect_not(forwards_to_lan("192.0.2.1"));
    cr_expect_not(forwards_to_lan("198.51.100.1"));
    cr_expect_not(forwards_to_lan("10.99.0.9"), "a missing node took the default route");

    lab_shell(machine, "ip rule delete priority 4");
    AWAIT(!forwards_to_lan("192.0.2.1"));
    kill(daemon->pid, SIGKILL);
    command_wait(daemon);
    cr_expect_not(forwards_to_lan("192.0.2.1"), "a crash opened the way");

    start(machine, HOPD(OLSR, MESH, "--gateway", "mesh0"));
    cr_expect(forwards_to_lan("192.0.2.1"));
    cr_expect(forwards_to_lan("198.51.100.1"));
}

Test(hopd_machine, a_lan_within_the_prefix_is_neither_taken_over_nor_reached)
{
    build_pair();
    lab_shell(neighbour, "ip address flush dev mesh0; ip address add 10.99.5.1/32 dev mesh0");
    start(machine, HOPD(OLSR, MESH, "mesh0"));
    start(neighbour, HOPD(OLSR, MESH, "mesh0"));
    AWAIT(leaves_by("10.99.5.1", "mesh0"));
    add_lan("10.99.5");
    AWAIT(leaves_by("10.99.5.1", "lan"));
    cr_expect_not(forwards_to_lan("10.99.5.1"));
    lab_shell(machine, "ip link delete lan");
    AWAIT(leaves_by("10.99.5.1", "mesh0"));
}

Test(hopd_machine, a_prefix_that_is_the_lans_is_refused)
{
    build_pair();
    lab_shell(machine,
              "ip link add lan up type veth peer other; ip address add 10.99.9.9/16 dev lan");
    command_expect(lab_spawn(machine, HOPD(OLSR, MESH, "mesh0")), 3,
                   "routes 10.99.0.0/16 to another interface");
}

static void survive_network_manager(const char *const *arguments)
{
    build_pair();
    lab_shell(machine, "ip address add 198.51.100.1/24 dev mesh0");
    struct command *daemon = start(machine, arguments);
    start(neighbour, arguments);
    AWAIT(reaches_neighbour());
    lab_shell(machine, "ip address flush dev mesh0; ip address add 198.51.100.1/24 dev mesh0");
    command_await_output(daemon, "waiting for mesh0 to get 10.99.0.1 back");
    lab_shell(machine, "ip address add 10.99.0.1/32 dev mesh0");
    AWAIT(reaches_neighbour());
    lab_shell(machine, "ip route flush proto 104");
    AWAIT(reaches_neighbour());
    lab_shell(machine, "ip link set mesh0 down; ip link set mesh0 up");
    AWAIT(reaches_neighbour());

    lab_shell(machine,
              "ip address add 10.99.0.7/32 dev mesh0; ip address delete 10.99.0.1/32 dev mesh0");
    command_expect(daemon, 3, "the address of mesh0 has changed from 10.99.0.1 to 10.99.0.7");
}

Test(hopd_machine, a_table_comes_back_with_the_address)
{
    survive_network_manager(HOPD(OLSR, MESH, "mesh0"));
}

Test(hopd_machine, the_way_to_the_daemon_comes_back_with_the_address)
{
    lab_require_tun();
    survive_network_manager(HOPD("-p", "dsr", MESH, "mesh0"));
}

Test(hopd_machine, the_next_daemon_undoes_what_a_crash_left)
{
    lab_require_tun();
    build_pair();
    const char *before = lab_shell(machine, STATE);
    struct command *crashed = start(machine, HOPD("-p", "dsr", MESH, "mesh0"));
    kill(crashed->pid, SIGKILL);
    command_wait(crashed);
    stop(start(machine, HOPD(OLSR, MESH, "mesh0")));
    cr_expect_str_eq(lab_shell(machine, STATE), before);
}

Test(hopd_machine, shared_settings_last_until_the_last_daemon_stops)
{
    build_pair();
    join("mesh1");
    const char *before = lab_shell(machine, STATE);
    struct command *first = start(machine, HOPD(OLSR, MESH, "mesh0"));
    struct command *second = start(machine, HOPD(OLSR, MESH, "mesh1"));
    stop(first);
    cr_expect_str_eq(lab_shell(machine, "cat " ALL_RP_FILTER), "0\n");
    stop(second);
    cr_expect_str_eq(lab_shell(machine, STATE), before);
}

/* Runs hopd under a /proc of its own, and a line of shell there before it is stopped. */
static struct command *run_and_meddle(const char *meddling)
{
    const char *script =
        scratch_format("\"$0\" --prefix 10.99.0.0/16 mesh0 2>log & until grep -qs running log; do "
                       "sleep 0.05; done;"
                       "%s || exit 99; kill $!; wait $!; status=$?; cat log >&2; exit $status",
                       meddling);
    return lab_spawn(machine, ARGUMENTS("unshare", "--pid", "--fork", "--kill-child",
                                        "--mount-proc", "sh", "-c", script, built_program("hopd")));
}

Test(hopd_machine, settings_are_restored_after_procfs_forgets_its_files)
{
    build_pair();
    const char *before = lab_shell(machine, STATE);
    command_expect(run_and_meddle("mount -o remount /proc"), 0, "running");
    cr_expect_str_eq(lab_shell(machine, STATE), before);
}

Test(hopd_machine, a_setting_that_cannot_be_restored_is_reported_and_left_to_the_next_daemon)
{
    build_pair();
    const char *before = lab_shell(machine, STATE);
    command_expect(run_and_meddle("mount -o remount,bind,ro /proc"), 3,
                   "cannot set net/ipv4/conf/");
    stop(start(machine, HOPD(OLSR, MESH, "mesh0")));
    cr_expect_str_eq(lab_shell(machine, STATE), before);
}

Test(hopd_machine, a_neighbour_moves_off_a_dead_interface_and_back)
{
    build_pair();
    join("eth0");
    const char *before = lab_shell(machine, STATE);
    struct command *daemon = start(machine, HOPD(OLSR, MESH, "eth0", "mesh0"));
    start(neighbour, HOPD(OLSR, MESH, "eth0", "mesh0"));
    AWAIT(leaves_by("10.99.0.2", "eth0"));
    /* The carrier goes; and then the neighbour only falls silent there. */
    static const char *const faults[][2] = {
        {"ip link set eth0 down", "ip link set eth0 up"},
        {"ip address flush dev eth0", "ip address add 10.99.0.2/32 dev eth0"}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        lab_shell(neighbour, faults[i][0]);
        AWAIT(leaves_by("10.99.0.2", "mesh0") && reaches_neighbour());
        lab_shell(neighbour, faults[i][1]);
        AWAIT(leaves_by("10.99.0.2", "eth0") && reaches_neighbour());
    }
    stop(daemon);
    cr_expect_str_eq(lab_shell(machine, STATE), before);
}

Test(hopd_machine, each_way_of_forwarding_relays_from_one_interface_to_another)
{
    lab_require_tun();
    build_pair();
    pid_t far = lab_new_namespace(machine);
    lab_shell(machine, scratch_format("ip link add eth0 up type veth peer eth0 netns %d;"
                                      "ip address add 10.99.0.1/32 dev eth0",
                                      far));
    lab_shell(far, "ip address add 10.99.0.3/32 dev eth0; ip link set eth0 up");
    static const char *const names[] = {"aodv", "dsr", "cbrp"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct command *daemons[] = {start(machine, HOPD("-p", names[i], MESH, "eth0", "mesh0")),
                                     start(neighbour, HOPD("-p", names[i], MESH, "mesh0")),
                                     start(far, HOPD("-p", names[i], MESH, "eth0"))};
        AWAIT(!lab_execute(far, ARGUMENTS("ping", "-n", "-c1", "-W1", "10.99.0.2"))->status);
        for (size_t j = 0; j < COUNT_OF(daemons); j++)
            stop(daemons[j]);
    }
}
