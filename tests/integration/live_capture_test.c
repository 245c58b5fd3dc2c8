/* hopyard capture. libpcap reads what it writes. */
#include <criterion/criterion.h>
#include <signal.h>
#include <sys/stat.h>

#include "emulator/model/address.h"
#include "tests/support/fault.h"
#include "tests/support/live.h"

TestSuite(live_capture, .init = live_prepare);

static bool has_begun(const char *name)
{
    struct stat status;
    return stat(scratch_path(name), &status) == 0 && status.st_size > 0;
}

static struct command *capture_to(const char *name, const char *arguments)
{
    const char *script = scratch_format("exec \"$0\" capture lab %s >%s", arguments, name);
    struct command *capture =
        command_spawn(ARGUMENTS("sh", "-c", script, built_program("hopyard")), NULL);
    AWAIT(has_begun(name));
    return capture;
}

Test(live_capture, holds_what_its_node_and_filter_choose)
{
    live_up("lab", PATIENT_OLSR THREE_IN_LINE);
    AWAIT(live_pings("lab", "a", "c"));
    struct command *air = capture_to("air", "icmp");
    struct command *relay = capture_to("relay", "b icmp and src a");
    struct command *end = capture_to("end", "c 'icmp and host (b or a)'");
    /* Ping waits patiently only for its first reply. */
    for (int i = 0; i < 3; i++)
        LIVE_OK("exec", "lab", "a", "--", "ping", "-c", "1", "-W", "60", "c");
    kill(air->pid, SIGINT);
    live_check(command_wait(air));
    cr_expect_str_eq(air->err, "12 frames captured, 0 missed because the reader was slow\n");
    live_down("lab");
    live_check(command_wait(relay));
    live_check(command_wait(end));
    /* Three requests and three replies, each over two links. */
    cr_expect_eq(fault_count_frames("air"), 12);
    cr_expect_eq(fault_count_frames("relay"), 6);
    cr_expect_eq(fault_count_frames("end"), 6);
    cr_expect_eq(command_execute(ARGUMENTS("grep", "-aq", "b > c: delivered", "air"))->status, 0);
}

Test(live_capture, a_stopped_reader_misses_frames_and_the_mesh_does_not)
{
    enum {
        PINGS = 2000 /* with their replies, 6 MB */
    };
    struct command mesh = {.pid = live_up("lab", PATIENT_OLSR THREE_IN_LINE)};
    pid_t a = lab_daemon(&mesh, 0), b = lab_daemon(&mesh, 1);
    AWAIT(lab_has_route(a, address_of_node(1)) && lab_has_route(b, address_of_node(0)));
    struct command *capture = capture_to("air", "icmp");
    kill(capture->pid, SIGSTOP);
    LIVE_OK("exec", "lab", "a", "--", "ping", "-q", "-f", "-s", "1400", "-c",
            scratch_format("%d", PINGS), "b");
    /* The kernel counts a reply even if ping has not waited for it. */
    const char *all_answered = scratch_format("IcmpMsg: %d %d\n", PINGS, PINGS);
    AWAIT(strstr(lab_proc(a, "net/snmp"), all_answered));
    live_down("lab");
    kill(capture->pid, SIGCONT);
    live_check(command_wait(capture));
    long captured = strtol(capture->err, NULL, 10);
    long missed = strtol(strchr(capture->err, ',') + 1, NULL, 10);
    cr_expect_gt(missed, 0);
    cr_expect_eq(captured + missed, 2 * PINGS);
    cr_expect_eq(fault_count_frames("air"), (size_t)captured);
}

Test(live_capture, ends_when_its_reader_does)
{
    live_up("lab", PATIENT_OLSR THREE_IN_LINE);
    const char *script = "\"$0\" capture lab tcp | head -c 4 | wc -c";
    cr_expect_str_eq(
        live_check(command_execute(ARGUMENTS("sh", "-c", script, built_program("hopyard")))),
        "4\n");
    live_down("lab");
}
