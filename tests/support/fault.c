#include "tests/support/fault.h"

#include <criterion/criterion.h>
#include <pcap/pcap.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SYSCALL_STOP = SIGTRAP | 0x80,
};

/* Each stage is known by a system call, and by how many of its kind come before. */
static const struct landmark {
    unsigned long call;
    unsigned earlier;
} landmarks[] = {
    [STAGE_SET_UP] = {SYS_sendmsg, 4},
    [STAGE_RUN] = {SYS_sendmmsg, 0},
    [STAGE_TEAR_DOWN] = {SYS_shutdown, 0},
    [STAGE_WRITING] = {SYS_linkat, 2},
};

void fault_adopt_orphans(void)
{
    cr_assert_eq(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
}

void fault_prepare(void)
{
    lab_require_namespaces();
    fault_adopt_orphans();
}

static void ask_to_be_traced(void)
{
    if (ptrace(PTRACE_TRACEME, 0, 0L, 0L) != 0)
        _exit(EXIT_FAILURE);
}

static unsigned long await_next_call(pid_t pid)
{
    for (long pending = 0;;) {
        int status;
        cr_assert(ptrace(PTRACE_SYSCALL, pid, 0L, pending) == 0 && waitpid(pid, &status, 0) == pid);
        cr_assert(WIFSTOPPED(status), "the run ended before that stage, with %#x", status);
        pending = WSTOPSIG(status) == SYSCALL_STOP ? 0 : WSTOPSIG(status);
        struct __ptrace_syscall_info stop;
        if (!pending && ptrace(PTRACE_GET_SYSCALL_INFO, pid, sizeof stop, &stop) > 0 &&
            stop.op == PTRACE_SYSCALL_INFO_ENTRY)
            return stop.entry.nr;
    }
}

struct command *fault_hold_at(enum stage stage, const char *const *arguments)
{
    struct command *run = command_spawn(arguments, ask_to_be_traced);
    int status;
    cr_assert_eq(waitpid(run->pid, &status, 0), run->pid);
    if (!WIFSTOPPED(status)) {
        run->pid = 0;
        cr_skip_test("this host lets no process trace another");
    }
    cr_assert_eq(ptrace(PTRACE_SETOPTIONS, run->pid, 0L, (long)PTRACE_O_TRACESYSGOOD), 0);
    for (unsigned seen = 0; seen <= landmarks[stage].earlier;)
        seen += await_next_call(run->pid) == landmarks[stage].call;
    return run;
}

void fault_let_go(const struct command *run)
{
    cr_assert_eq(ptrace(PTRACE_DETACH, run->pid, 0L, 0L), 0);
}

/* Orphans become the test's children. One that has just ended may have left children of its own. */
static bool reap_orphan(pid_t pid, UNUSED const void *context)
{
    return !command_is_running(pid) && waitpid(pid, NULL, WNOHANG) >= 0;
}

void fault_await_orphans(void)
{
    AWAIT(!lab_find_child(getpid(), reap_orphan, NULL));
}

void fault_expect_end(struct command *run, int status, const char *message)
{
    command_expect(run, status, message);
    fault_await_orphans();
}

const char *fault_list(const char *folder)
{
    return command_execute(ARGUMENTS("sh", "-c", "LC_ALL=C ls -A \"$0\" | tr '\\n' ' '", folder))
        ->out;
}

json_t *fault_read_figures(const char *folder)
{
    json_t *summary = scratch_read_json(scratch_format("%s/summary.json", folder));
    lab_check_accounts(summary);
    cr_expect_eq(lab_cell(scratch_format("%s/flows.csv", folder), 0, "sent"),
                 json_number_at(summary, "data.sent"));
    cr_expect(strstr(scratch_read(scratch_format("%s/nodes.csv", folder)), "10.0.0.3"));
    cr_expect_str_not_empty(scratch_read(scratch_format("%s/timeline.csv", folder)));
    const char *scenario = scratch_format("%s/scenario.yaml", folder);
    cr_expect_eq(command_execute(HOPYARD("check", scenario))->status, 0);
    return summary;
}

size_t fault_count_frames(const char *name)
{
    char why[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline(scratch_path(name), why);
    cr_assert(file, "%s", why);
    size_t count = 0;
    struct pcap_pkthdr *header;
    const u_char *bytes;
    int result;
    while ((result = pcap_next_ex(file, &header, &bytes)) == 1)
        count++;
    cr_assert_eq(result, PCAP_ERROR_BREAK, "%s is cut short", name);
    pcap_close(file);
    return count;
}
