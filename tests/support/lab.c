#include "tests/support/lab.h"

#include <arpa/inet.h>
#include <criterion/criterion.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/stopwatch.h"
#include "tests/support/sweeps.h"

enum {
    CHILD_PATIENCE_S = 120,
    REAL_TIME_NICENESS = -15,
    WITNESS_NAP_US = 5000,
};

#define STALL (50 * MILLISECOND) /* half the lag that makes a run invalid */

static atomic_bool host_stalled;

/* What the `prepare` hooks below work on. */
static pid_t target;

static bool join(pid_t pid, const char *kind)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/ns/%s", pid, kind);
    int namespace = open(path, O_RDONLY | O_CLOEXEC);
    return namespace >= 0 && setns(namespace, 0) == 0 && close(namespace) == 0;
}

bool lab_enter(pid_t pid)
{
    /* This fails when there is no other user namespace to enter. */
    join(pid, "user");
    return join(pid, "net");
}

static void enter_target(void)
{
    if (target && !lab_enter(target))
        _exit(EXIT_FAILURE);
}

bool lab_fork(pid_t pid, bool (*body)(void *context), void *context)
{
    target = pid;
    pid_t child = fork();
    if (child == 0) {
        alarm(CHILD_PATIENCE_S);
        enter_target();
        _exit(body(context) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status;
    cr_assert(child > 0 && waitpid(child, &status, 0) == child);
    return status == 0;
}

void lab_require_namespaces(void)
{
    if (!scratch_exists("/proc/thread-self/children"))
        cr_skip_test("this kernel does not list a process's children");
    /* By another program, so that a fault of ours cannot turn failures into skips. */
    const char *flags = geteuid() == 0 ? "-npf" : "-rnpf";
    if (command_execute(ARGUMENTS("unshare", flags, "ip", "link", "add", "type", "veth"))->status)
        cr_skip_test("this host cannot create network namespaces with veth devices");
}

void lab_require_tun(void)
{
    if (access("/dev/net/tun", R_OK | W_OK) != 0)
        cr_skip_test("this user cannot open /dev/net/tun");
}

void lab_require_root(void)
{
    if (geteuid() != 0)
        cr_skip_test("only root can arrange this");
}

static void *witness_stalls(UNUSED void *context)
{
    while (!host_stalled) {
        nanos before = stopwatch_now();
        usleep(WITNESS_NAP_US);
        host_stalled = stopwatch_now() - before > STALL;
    }
    return NULL;
}

void lab_prepare_real_time(void)
{
    setpriority(PRIO_PROCESS, 0, REAL_TIME_NICENESS);
    lab_require_namespaces();
    pthread_t witness;
    cr_assert(pthread_create(&witness, NULL, witness_stalls, NULL) == 0 &&
              pthread_detach(witness) == 0);
}

void lab_excuse_busy_host(void)
{
    if (host_stalled)
        cr_skip_test("this host is too busy to keep real time");
}

struct command *lab_start(const char *yaml, const char *option)
{
    scratch_write("lab.yaml", yaml);
    return command_spawn(HOPYARD("run", "lab.yaml", option, "-o", "out", "--force", "--pcap"),
                         NULL);
}

void lab_check_accounts(json_t *summary)
{
    double known =
        json_number_at(summary, "data.delivered") + json_number_at(summary, "data.in_flight");
    const char *reason;
    json_t *count;
    json_object_foreach (json_at(summary, "data.drops"), reason, count) {
        known += json_number_value(count);
    }
    cr_assert_eq(known, json_number_at(summary, "data.sent"));
}

json_t *lab_run(const char *yaml)
{
    command_expect(lab_start(yaml, "--clock=step"), 0, "");
    json_t *summary = scratch_read_json("out/summary.json");
    lab_check_accounts(summary);
    return summary;
}

struct proc_text {
    char text[8192];
    size_t size;
};

/* Empty if the process has gone. */
static struct proc_text peek(pid_t pid, const char *name)
{
    struct proc_text file = {0};
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    FILE *stream = fopen(path, "re");
    if (stream) {
        file.size = fread(file.text, 1, sizeof file.text - 1, stream);
        fclose(stream);
    }
    return file;
}

pid_t lab_parent(pid_t pid)
{
    struct proc_text status = peek(pid, "status");
    const char *line = strstr(status.text, "\nPPid:");
    return line ? (pid_t)strtol(line + strlen("\nPPid:"), NULL, 10) : 0;
}

bool lab_is_alive(pid_t pid)
{
    struct proc_text status = peek(pid, "status");
    return status.size && !strstr(status.text, "(zombie)");
}

pid_t lab_find_child(pid_t parent, bool (*matches)(pid_t pid, const void *context),
                     const void *context)
{
    struct proc_text children = peek(parent, scratch_format("task/%d/children", parent));
    char *rest = children.text;
    for (pid_t pid; (pid = (pid_t)strtol(rest, &rest, 10));)
        if (!matches || matches(pid, context))
            return pid;
    return 0;
}

static bool has_argument(pid_t pid, const void *word)
{
    struct proc_text line = peek(pid, "cmdline");
    return memmem(line.text, line.size, word, strlen(word) + 1);
}

static pid_t find_daemon(pid_t controller, const char *slot)
{
    pid_t keeper = lab_find_child(lab_find_child(controller, NULL, NULL), NULL, NULL);
    return lab_find_child(keeper, has_argument, slot);
}

pid_t lab_daemon(struct command *run, unsigned node)
{
    pid_t pid;
    const char *slot = scratch_format("--slot=%u", node);
    AWAIT((pid = find_daemon(run->pid, slot)) || !lab_is_alive(run->pid));
    cr_assert(pid, "the run ended early: %s", command_wait(run)->err);
    return pid;
}

const char *lab_proc(pid_t pid, const char *name)
{
    return scratch_read(scratch_format("/proc/%d/%s", pid, name));
}

bool lab_has_route(pid_t pid, ipv4 destination)
{
    struct proc_text routes = peek(pid, "net/route");
    return strstr(routes.text, scratch_format("mesh0\t%08X\t", htonl(destination)));
}

struct command *lab_spawn(pid_t pid, const char *const *arguments)
{
    target = pid;
    return command_spawn(arguments, enter_target);
}

struct command *lab_execute(pid_t pid, const char *const *arguments)
{
    return command_wait(lab_spawn(pid, arguments));
}

const char *lab_shell(pid_t pid, const char *script)
{
    struct command *shell = lab_execute(pid, ARGUMENTS("sh", "-ec", script));
    cr_assert_eq(shell->status, 0, "%s\n%s%s", script, shell->out, shell->err);
    return shell->out;
}

pid_t lab_new_namespace(pid_t beside)
{
    const char *flags = beside || geteuid() == 0 ? "-n" : "-rn";
    struct command *holder =
        lab_spawn(beside, ARGUMENTS("unshare", flags, "sh", "-c", "echo ready; exec sleep 600"));
    command_await_output(holder, "ready");
    return holder->pid;
}

double lab_cell(const char *name, unsigned row, const char *column)
{
    return strtod(sweeps_cell(sweeps_read_csv(name), row, column), NULL);
}
