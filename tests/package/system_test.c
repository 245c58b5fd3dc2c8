/* The systemd unit and the AppArmor profile. Neither is ever given to the machine. */
#include <criterion/criterion.h>
#include <signal.h>

#include "tests/package/fixture.h"

#define UNIT "usr/lib/systemd/system/hopd@.service"

TestSuite(system, .init = package_install);

Test(system, systemd_finds_no_fault_in_the_unit)
{
    if (command_execute(ARGUMENTS("systemd-analyze", "--version"))->status)
        cr_skip_test("this host has no systemd-analyze");
    /* It also remarks on the machine's own units. */
    cr_expect_str_empty(package_shell("SYSTEMD_UNIT_PATH=\"$PWD/usr/lib/systemd/system:\" "
                                      "systemd-analyze verify --man=no hopd@wlan0.service >log "
                                      "2>&1 || cat log; grep hopd log || :"));
}

/* The unit's command, with its capabilities and as an ordinary user, but with none of its sandbox.
 */
static struct command *start_like_systemd(pid_t node)
{
    const char *script =
        "caps=$(sed -n 's/^AmbientCapabilities=//p' " UNIT " | tr 'A-Z ' a-z, | sed s/cap_/+/g);"
        "line=$(sed -n 's/%I/mesh0/; s/^ExecStart=//p' " UNIT ");"
        "export HOPD_OPTIONS='-p olsr -o hello-interval=100ms -o route-interval=50ms "
        "--prefix 10.99.0.0/24';"
        "exec setpriv --reuid 65534 --regid 65534 --clear-groups --no-new-privs --pdeathsig KILL "
        "--bounding-set \"-all,$caps\" --inh-caps \"$caps\" --ambient-caps \"$caps\" "
        "sh -c \"exec $line\"";
    return lab_spawn(node, ARGUMENTS("sh", "-ec", script));
}

Test(system, the_units_capabilities_are_enough_to_route_and_to_clean_up)
{
    lab_require_root();
    lab_require_namespaces();
    package_shell("chmod 755 .");
    pid_t nodes[] = {lab_new_namespace(0), lab_new_namespace(0)};
    struct command *daemons[2];
    lab_shell(nodes[0],
              scratch_format("ip link add mesh0 type veth peer mesh0 netns %d", nodes[1]));
    for (unsigned i = 0; i < 2; i++) {
        lab_shell(nodes[i], scratch_format("echo 0 >/proc/sys/net/ipv4/conf/mesh0/forwarding;"
                                           "ip address add 10.99.0.%u/32 dev mesh0;"
                                           "ip link set mesh0 up",
                                           i + 1));
        daemons[i] = start_like_systemd(nodes[i]);
        command_await_output(daemons[i], "running olsr");
    }
    AWAIT(lab_has_route(nodes[0], 0x0a630002));
    const char *forwarding = "cat /proc/sys/net/ipv4/conf/mesh0/forwarding";
    cr_expect_str_eq(lab_shell(nodes[0], forwarding), "1\n");
    kill(daemons[0]->pid, SIGTERM);
    cr_expect_eq(command_wait(daemons[0])->status, 0, "%s", daemons[0]->err);
    cr_expect_str_eq(lab_shell(nodes[0], forwarding), "0\n");
    cr_expect_str_empty(lab_shell(nodes[0], "ip route"));
}

Test(system, apparmor_compiles_the_profile)
{
    const char *version = package_shell("PATH=$PATH:/sbin apparmor_parser --version 2>&1 || :");
    const char *number = strstr(version, "parser version ");
    if (!number || strtol(number + strlen("parser version "), NULL, 10) < 4)
        cr_skip_test("this host has no apparmor_parser of version 4 or later");
    package_shell("PATH=$PATH:/sbin apparmor_parser --skip-kernel-load --skip-cache "
                  "usr/share/hopyard/apparmor/hopyard");
}
