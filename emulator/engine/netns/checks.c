#include "emulator/engine/netns/checks.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/array_shift.h"
#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/program.h"
#include "emulator/engine/netns/reactor.h"
#include "emulator/engine/netns/step.h"

enum {
    OUTPUT_KEPT = 65536, /* the last bytes; also what a pipe holds */
};

struct check_run {
    const struct scenario_check *spec;
    struct member *member;
    uint32_t key;
    struct timer timer; /* for its start, then for its time-out */
    struct sensor process;
    struct sensor pipe;
    ARRAY(char) output;
    bool passed;
    char *outcome; /* NULL until it is known */
    nanos took;
};

static struct netns *netns_of(const struct check_run *check)
{
    return check->member->netns;
}

static bool is_running(const struct check_run *check)
{
    return check->process.descriptor >= 0;
}

static void read_output(void *context)
{
    struct check_run *check = context;
    char *buffer = ARRAY_RESERVE(NULL, &check->output, check->output.count + OUTPUT_KEPT);
    ssize_t size = read(check->pipe.descriptor, buffer + check->output.count, OUTPUT_KEPT);
    if (size == 0)
        reactor_close(netns_of(check)->reactor, &check->pipe);
    check->output.count += MAX(size, 0);
    if (check->output.count > OUTPUT_KEPT)
        ARRAY_SHIFT(&check->output, check->output.count - OUTPUT_KEPT);
}

/* Kills what is left of the command, and returns its status as waitpid would. */
static int collect(struct check_run *check)
{
    struct netns *netns = netns_of(check);
    struct error error;
    int status = SIGKILL;
    if (!keeper_reap(&netns->keeper, check->key, &status, &error))
        member_fail(check->member, &error);
    holding_retire(check->member, check->key);
    if (check->pipe.descriptor >= 0)
        read_output(check);
    reactor_close(netns->reactor, &check->process);
    reactor_close(netns->reactor, &check->pipe);
    timer_cancel(&netns->queue, &check->timer);
    check->took = netns->queue.now - check->spec->at;
    return status;
}

static bool printed(const struct check_run *check, const char *text)
{
    return check->output.count &&
           memmem(check->output.items, check->output.count, text, strlen(text));
}

static void judge(void *context)
{
    struct check_run *check = context;
    const struct scenario_check *spec = check->spec;
    int status = collect(check);
    if (check->outcome)
        return;
    if (WIFSIGNALED(status)) {
        check->outcome = text_format("it was killed by signal %d", WTERMSIG(status));
        return;
    }
    int code = WEXITSTATUS(status);
    bool said = !spec->output || printed(check, spec->output);
    check->passed = said && (spec->status == CHECK_NONZERO ? code > 0 && code < EXIT_CANNOT_RUN
                                                           : code == spec->status);
    check->outcome =
        text_format("it exited with status %d%s", code, said ? "" : " without printing that");
}

/* The real clock does not wait for the command to go: `judge` collects it. */
static void time_out(void *context)
{
    struct check_run *check = context;
    check->outcome =
        text_format("it was still running after %s",
                    quantity_format(QUANTITY_TIME, nanos_to_seconds(check->spec->timeout)).text);
    struct error error;
    if (check->member->holding) {
        collect(check);
        step_attend(check->member);
    } else if (!keeper_signal(&netns_of(check)->keeper, check->key, SIGKILL,
                              &(struct process_state){0}, &error)) {
        member_fail(check->member, &error);
    }
}

bool checks_cut_short(struct netns *netns, uint32_t key, const char *reason)
{
    struct check_run *check = &netns->checks[key - netns->member_count];
    if (!is_running(check))
        return false;
    check->outcome = text_copy(reason);
    collect(check);
    return true;
}

void checks_follow(struct member *member)
{
    struct netns *netns = member->netns;
    for (size_t i = 0; i < netns->scenario->checks.count; i++) {
        struct check_run *check = &netns->checks[i];
        if (check->member != member || !is_running(check))
            continue;
        if (check->pipe.descriptor >= 0)
            read_output(check);
        if (!hold_count(member->holding->hold, check->key).ended)
            continue;
        holding_await_news(member, check->process.descriptor);
        judge(check);
    }
}

static bool launch(struct check_run *check, struct error *error)
{
    int reactor = netns_of(check)->reactor, ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0)
        return namespaces_explain(error, "create a pipe", errno);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    check->pipe.descriptor = ends[0];
    struct program program = {&check->spec->command,
                              "",
                              ends[1],
                              check->key,
                              NULL,
                              MAX(check->spec->timeout, DAEMON_PATIENCE)};
    bool started =
        program_start(check->member, &program, &check->process.descriptor, &(pid_t){0}, error);
    close(ends[1]);
    if (!started) {
        descriptor_close(&check->pipe.descriptor);
        return false;
    }
    /* One that is held is followed in step with the run, and not as the reactor hears of it. */
    if (check->member->holding || (reactor_watch(reactor, &check->pipe, EPOLLIN) &&
                                   reactor_watch(reactor, &check->process, EPOLLIN)))
        return true;
    namespaces_explain(error, "watch a command", errno);
    collect(check);
    return false;
}

static void start(void *context)
{
    struct check_run *check = context;
    struct error error;
    if (!launch(check, &error)) {
        check->outcome = text_format("it did not start: %s", error.text);
        /* That says nothing about the network, so it must not pass for a failed check. */
        member_fail(check->member, &error);
        return;
    }
    timer_init(&check->timer, time_out, check);
    timer_set(&netns_of(check)->queue, &check->timer, check->spec->at + check->spec->timeout);
    if (check->member->holding)
        step_attend(check->member);
}

struct check_run *checks_begin(struct netns *netns)
{
    size_t count = netns->scenario->checks.count;
    struct check_run *checks = memory_alloc(NULL, count * sizeof *checks);
    for (size_t i = 0; i < count; i++) {
        struct check_run *check = &checks[i];
        const struct scenario_check *spec = &netns->scenario->checks.items[i];
        /* The keys below these are the daemons'. */
        size_t key = netns->member_count + i;
        *check =
            (struct check_run){spec, &netns->members[spec->node], key,
                               .process = {-1, judge, check}, .pipe = {-1, read_output, check}};
        struct error error;
        if (!program_prepare(check->member, &error))
            member_fail(check->member, &error);
        timer_init(&check->timer, start, check);
        timer_set(&netns->queue, &check->timer, spec->at);
    }
    return checks;
}

static char *describe_expected(const struct scenario_check *spec)
{
    char *status = spec->status == CHECK_NONZERO ? text_copy("a status from 1 to 125")
                                                 : text_format("status %d", spec->status);
    if (!spec->output)
        return status;
    char *both = text_format("%s and the output \"%s\"", status, spec->output);
    memory_free(status);
    return both;
}

static void add_verdict(struct run *run, struct check_run *check)
{
    const struct scenario_check *spec = check->spec;
    char *expected = describe_expected(spec);
    char *message = text_format("%s: %s: expected %s, but %s", spec->place, spec->title, expected,
                                check->outcome);
    ARRAY_EACH (c, &check->output)
        if (!*c)
            *c = '?';
    ARRAY_PUSH(NULL, &check->output, '\0');
    verdicts_add(run_checks(run),
                 (struct verdict){check->passed ? VERDICT_PASSED : VERDICT_FAILED, spec->title,
                                  check->passed ? NULL : message, expected, check->outcome,
                                  check->output.items, nanos_to_seconds(check->took)});
    memory_free(message);
    memory_free(expected);
}

void checks_end(struct netns *netns, struct check_run *checks)
{
    for (size_t i = 0; i < netns->scenario->checks.count; i++) {
        struct check_run *check = &checks[i];
        bool running = is_running(check);
        if (running)
            collect(check);
        timer_cancel(&netns->queue, &check->timer);
        if (!check->outcome)
            check->outcome = text_format("the run ended before it %s", running ? "did" : "began");
        add_verdict(netns->run, check);
        memory_free(check->outcome);
        ARRAY_FREE(&check->output);
    }
    memory_free(checks);
}
