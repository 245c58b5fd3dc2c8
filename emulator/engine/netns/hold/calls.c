/* The calls that the seccomp filter passes to the controller. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/hold/filter.h"
#include "emulator/engine/netns/hold/proc.h"
#include "emulator/engine/netns/hold/state.h"
#include "node/hold/times.h"

enum {
    POLL_SOURCES_MAX = 4,
    RANDOM_MAX = 1 << 25, /* for one call, as in Linux */
};

struct call {
    struct hold *hold;
    struct task *task;
    const struct watched_call *row;
    const struct seccomp_data *data;
    uint64_t id;
    bool repeated;
};

static int listener_of(const struct hold *hold, const struct task *task)
{
    return hold->commands.items[task->command].listener;
}

/* Returns true: a caller that has gone meanwhile is noticed like any other that goes. */
static bool respond(const struct call *call, struct seccomp_notif_resp response)
{
    response.id = call->id;
    ioctl(listener_of(call->hold, call->task), SECCOMP_IOCTL_NOTIF_SEND, &response);
    return true;
}

static bool answer(const struct call *call, int64_t value)
{
    return respond(call, value < 0 ? (struct seccomp_notif_resp){.error = (int)value}
                                   : (struct seccomp_notif_resp){.val = value});
}

static bool let_pass(const struct call *call)
{
    return respond(call, (struct seccomp_notif_resp){.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE});
}

/* An event loop that finds the time as it left it sets the same deadline again, to the digit. */
static nanos time_for_visit(const struct hold *hold, const struct task *task)
{
    return task->deadline <= hold->now ? MAX(task->deadline, task->worked_at) : task->worked_at;
}

void calls_give_turn(struct hold *hold, struct task *task)
{
    if (hold->visited)
        hold->page->now = time_for_visit(hold, task);
    hold_withdraw_turn(hold);
    task->parked = false;
    /* A debugger or SIGSTOP ends the call, which the task then makes again. */
    struct seccomp_notif_resp response = {.id = task->call, .val = hold->turn};
    if (ioctl(listener_of(hold, task), SECCOMP_IOCTL_NOTIF_SEND, &response) < 0) {
        hold->doubt = task->refused_turn = true;
        return;
    }
    hold->holder = hold->last_holder = task->id;
    hold->culprit = hold->commands.items[task->command].terms;
    task->ready = task->stirred = false;
    task->deadline = NEVER;
}

static bool park(const struct call *call, enum hold_call what)
{
    struct hold *hold = call->hold;
    struct task *task = call->task;
    bool had_turn = hold->holder == task->id;
    if (what != HOLD_CALL_AGAIN)
        hold_stir(hold);
    /* One that a debugger has interrupted repeats its call, but has not worked. */
    if (what != HOLD_CALL_AGAIN && !call->repeated)
        task->worked_at = hold->page->now;
    /* With the turn, it has seen all that has happened. */
    task->stirred = !had_turn;
    task->ready = what == HOLD_CALL_READY;
    task->deadline = (nanos)call->data->args[2];
    task->parked = true;
    task->call = call->id;
    if (had_turn)
        hold->holder = 0;
    return true;
}

static bool give_page(const struct call *call)
{
    if (!escapes_check_language(call->hold, call->task))
        return false;
    if (call->data->args[2])
        return escapes_report(call->hold, call->task,
                              "is built with ThreadSanitizer, which waits and signals by itself",
                              NULL);
    struct seccomp_notif_addfd gift = {
        .id = call->id, .srcfd = call->hold->page_file, .newfd_flags = O_CLOEXEC};
    int descriptor;
    do
        descriptor = ioctl(listener_of(call->hold, call->task), SECCOMP_IOCTL_NOTIF_ADDFD, &gift);
    while (descriptor < 0 && errno == EINTR);
    if (descriptor < 0 && errno == EINVAL)
        return HOLD_STOP(call->hold, HOLD_ESCAPED, "holding a program needs Linux 5.9 or later");
    return answer(call, descriptor < 0 ? -errno : descriptor);
}

/* By name and count, so that a daemon has the same under gdb or valgrind, which start others. */
static bool give_seed(const struct call *call)
{
    struct held_command *command = &call->hold->commands.items[call->task->command];
    uint32_t name = (uint32_t)call->data->args[2];
    struct rng seeds = {rng_next(&call->hold->aside)};
    if (!call->hold->visited) {
        uint32_t *starts = map_put(&command->starts, name, NULL);
        seeds = rng_stream(command->seed, "process", map_pair_key(name, (*starts)++));
    }
    call->task->random.state = rng_next(&seeds);
    return answer(call, (int64_t)(rng_next(&seeds) >> 1));
}

static bool await_links(const struct call *call)
{
    struct hold *hold = call->hold;
    const struct hold_settings *settings = &hold->settings;
    if (!settings->await_links || settings->await_links(settings->context, hold->error))
        return answer(call, 0);
    hold->end = HOLD_FAILED;
    return false;
}

static bool serve_library(const struct call *call)
{
    enum hold_call what = (enum hold_call)call->data->args[1];
    call->task->has_library = true;
    if (what == HOLD_CALL_SEED)
        return give_seed(call);
    if (what == HOLD_CALL_LINKS)
        return await_links(call);
    return what == HOLD_CALL_PAGE ? give_page(call) : park(call, what);
}

/* A call that starts, changes or ends a task. Nobody goes on until the kernel has finished it. */
static bool note_upheaval(struct call *call)
{
    struct hold *hold = call->hold;
    enum meaning meaning = call->row->meaning;
    if (meaning == CALL_EXIT && !escapes_check_library(hold, call->task))
        return false;
    /* Its children could not be found once it had gone. */
    if (call->task->may_have_offspring) {
        struct task caller = *call->task;
        tasks_discover(hold);
        call->task = tasks_provide(hold, caller.id, caller.command);
    }
    if (meaning == CALL_EXEC)
        ARRAY_EACH (task, &hold->tasks)
            task->has_library &= task->process != call->task->process;
    call->task->may_have_offspring |= meaning == CALL_BIRTH;
    hold->stops_own |= meaning == CALL_STOP;
    hold->doubt = true;
    hold_withdraw_turn(hold);
    hold_stir(hold);
    return let_pass(call);
}

static bool answer_with(const struct call *call, uint64_t address, const void *bytes, size_t size,
                        int64_t result)
{
    if (!address || proc_write_memory(call->task->id, address, bytes, size))
        return answer(call, result);
    if (errno == EFAULT || errno == ESRCH)
        return answer(call, -EFAULT);
    return escapes_report(call->hold, call->task,
                          "makes a system call that cannot be answered here", call->row->name);
}

static bool tell_time(const struct call *call)
{
    const __u64 *arguments = call->data->args;
    nanos calendar = HOLD_CALENDAR_START + call->hold->now;
    if (call->data->nr == SYS_gettimeofday) {
        struct timeval time = timeval_of_nanos(calendar);
        return answer_with(call, arguments[0], &time, sizeof time, 0);
    }
    if (call->data->nr != SYS_clock_gettime) {
        time_t seconds = calendar / SECOND;
        return answer_with(call, arguments[0], &seconds, sizeof seconds, seconds);
    }
    clockid_t clock = (clockid_t)arguments[0];
    if (clock_start(clock) < 0 && !clock_counts_work(clock))
        return answer(call, -EINVAL);
    struct timespec time =
        timespec_of_nanos(clock_counts_work(clock) ? 0 : clock_start(clock) + call->hold->now);
    return answer_with(call, arguments[1], &time, sizeof time, 0);
}

/* libc draws some as a program starts, out of turn. So each task has a stream of its own. */
static bool draw_random(const struct call *call)
{
    size_t size = MIN(call->data->args[1], RANDOM_MAX);
    void *bytes = memory_alloc(NULL, size);
    hold_draw(&call->task->random, bytes, size);
    bool answered = answer_with(call, call->data->args[0], bytes, size, (int64_t)size);
    memory_free(bytes);
    return answered;
}

static bool has_time_of_zero(const struct call *call)
{
    struct itimerspec time = {0};
    const struct watched_call *row = call->row;
    uint64_t address = call->data->args[row->conditions[0].argument];
    return row->time_size && proc_read_memory(call->task->id, address, &time, row->time_size) &&
           memcmp(&time, &(struct itimerspec){0}, sizeof time) == 0;
}

/* As libc's resolver does, when the machine's name server is at a loopback address. */
static bool polls_for_what_is_there(const struct call *call)
{
    struct pollfd sources[POLL_SOURCES_MAX];
    size_t count = MIN(call->data->args[1], POLL_SOURCES_MAX);
    return call->row->meaning == CALL_POLL &&
           proc_read_memory(call->task->id, call->data->args[0], sources,
                            count * sizeof *sources) &&
           proc_has_ready(call->task->process, sources, count);
}

static bool carry_out(struct call *call)
{
    if (!call->row)
        return escapes_report(call->hold, call->task, "is built for another architecture", NULL);
    switch (call->row->meaning) {
    case CALL_LIBRARY:
        return serve_library(call);
    case CALL_CLOCK:
        return tell_time(call);
    case CALL_RANDOM:
        return draw_random(call);
    case CALL_ABSENT:
        return answer(call, -ENOSYS);
    case CALL_REFUSED:
        return answer(call, -EPERM);
    case CALL_TIMED:
    case CALL_POLL:
        return has_time_of_zero(call) || polls_for_what_is_there(call)
                   ? let_pass(call)
                   : escapes_report(call->hold, call->task, "makes a timed system call of its own",
                                    call->row->name);
    case CALL_RING:
        return escapes_report(call->hold, call->task,
                              "reads packets from a ring, which keeps the kernel's time", NULL);
    default:
        return note_upheaval(call);
    }
}

static bool receive(struct hold *hold, uint32_t command)
{
    struct seccomp_notif notice = {0};
    if (ioctl(hold->commands.items[command].listener, SECCOMP_IOCTL_NOTIF_RECV, &notice) < 0)
        return errno == ENOENT || errno == EINTR ||
               HOLD_STOP(hold, HOLD_FAILED, "cannot hear a held program: %s", strerror(errno));
    struct task *task = tasks_provide(hold, (pid_t)notice.pid, command);
    bool repeated = task->parked || task->refused_turn;
    task->parked = task->refused_turn = false;
    return carry_out(&(struct call){hold, task, filter_explain(&notice.data), &notice.data,
                                    notice.id, repeated});
}

static void close_command(struct hold *hold, struct held_command *command)
{
    descriptor_close(&command->listener);
    descriptor_close(&command->random);
    command->wants_random = false;
    hold->doubt = true;
}

bool calls_listen(struct hold *hold, nanos limit, bool *heard)
{
    size_t count = hold->commands.count;
    /* The pipes come last, so that what a caller has taken from one shows with its call. */
    struct pollfd sources[2 * count + 1];
    for (size_t i = 0; i < count; i++) {
        const struct held_command *command = &hold->commands.items[i];
        sources[i] = (struct pollfd){command->listener, POLLIN, 0};
        sources[count + i] =
            (struct pollfd){command->wants_random ? -1 : command->random, POLLOUT, 0};
    }
    struct timespec time = timespec_of(limit);
    int ready = ppoll(sources, 2 * count, &time, NULL);
    *heard = ready != 0;
    for (uint32_t i = 0; i < count && ready > 0; i++) {
        hold->commands.items[i].wants_random |= sources[count + i].revents != 0;
        if (sources[i].revents & POLLIN && !receive(hold, i))
            return false;
        if (sources[i].revents == POLLHUP)
            close_command(hold, &hold->commands.items[i]);
    }
    return true;
}
