#include "emulator/engine/netns/ending.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/program.h"

#define STOP_TIMEOUT_DEFAULT (5 * SECOND)

enum {
    LAST_WORDS_MAX = 300,
    PAUSE_US = 2000,
    SHELLS_SIGNAL_BASE = 128,
};

static const struct scenario_daemon *daemon_of(const struct member *member)
{
    return scenario_daemon_of(member->protocol);
}

static size_t command_count(const struct member *member)
{
    return daemon_of(member) ? daemon_of(member)->commands.count : 1;
}

static struct process_state signal_command(struct member *member, size_t command, int number)
{
    struct error error;
    struct process_state state = {0};
    if (!keeper_signal(&member->netns->keeper, ending_key(member, command), number, &state, &error))
        member_fail(member, &error);
    return state;
}

/* `status` becomes that of the command `wanted`. */
static bool reap(struct member *member, size_t wanted, int *status)
{
    struct netns *netns = member->netns;
    struct error error;
    reactor_close(netns->reactor, &member->channel);
    holding_retire(member, member->node);
    for (size_t i = 0; i < command_count(member); i++)
        if (!keeper_reap(&netns->keeper, ending_key(member, i), i == wanted ? status : &(int){0},
                         &error))
            return member_fail(member, &error);
    return true;
}

bool ending_kill(struct member *member)
{
    return reap(member, 0, &(int){0});
}

/* The file's last line, with nothing in it that could steer a terminal. */
static const char *read_last_line(const char *path, char text[LAST_WORDS_MAX + 1])
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    off_t end = lseek(file, 0, SEEK_END);
    ssize_t size = file < 0 ? 0 : pread(file, text, LAST_WORDS_MAX, MAX(end - LAST_WORDS_MAX, 0));
    descriptor_close(&file);
    while (size > 0 && (unsigned char)text[size - 1] <= ' ')
        size--;
    text[MAX(size, 0)] = '\0';
    for (; size > 0 && text[size - 1] != '\n'; size--)
        if (text[size - 1] < ' ' || text[size - 1] > '~')
            text[size - 1] = '?';
    return text + MAX(size, 0);
}

static void append_last_words(char **message, const struct member *member)
{
    char *path = program_log_path(member), text[LAST_WORDS_MAX + 1];
    const char *line = read_last_line(path, text);
    text_append(message, "; %s %s%s", path, *line ? "ends with: " : "is empty", line);
    memory_free(path);
}

/* A shell passes its command's signal on as a status. */
static int signal_in(int status)
{
    if (WIFSIGNALED(status))
        return WTERMSIG(status);
    int number = WEXITSTATUS(status) - SHELLS_SIGNAL_BASE;
    return number > 0 && number < SIGRTMIN ? number : 0;
}

/* These come from outside: from the kernel when memory runs out, or from whoever ends a job. */
static bool is_imposed(int number)
{
    return number == SIGKILL || number == SIGTERM || number == SIGINT || number == SIGHUP ||
           number == SIGXCPU || number == SIGXFSZ;
}

static bool is_crash(const struct member *member, int status)
{
    if (signal_in(status))
        return !is_imposed(signal_in(status));
    return program_has_log(member) && WEXITSTATUS(status) != EXIT_CANNOT_RUN &&
           WEXITSTATUS(status) != EXIT_NOT_FOUND;
}

static void describe(const struct member *member, size_t command, int status, const char *when,
                     struct error *error)
{
    char *message = text_copy("its daemon");
    if (command_count(member) > 1)
        text_append(&message, "'s %s", daemon_of(member)->commands.items[command].items[0]);
    const word_array *wrap = &scenario_traits(member->netns->scenario, member->node)->wrap;
    if (wrap->count)
        text_append(&message, ", or the %s around it,", wrap->items[0]);
    int number = signal_in(status);
    if (WIFSIGNALED(status))
        text_append(&message, " was killed by signal %d (%s)", number, strsignal(number));
    else
        text_append(&message, " exited with status %d", WEXITSTATUS(status));
    if (!WIFSIGNALED(status) && number)
        text_append(&message, ", as a shell does after signal %d (%s)", number, strsignal(number));
    text_append(&message, "%s", when);
    if (daemon_of(member) && status == 0 && !wrap->count)
        text_append(&message, ", but a daemon must stay in the foreground");
    if (program_has_log(member))
        append_last_words(&message, member);
    error_set(error, "%s", message);
    memory_free(message);
}

static void fail_by(struct member *member, size_t command, int status, const char *when)
{
    struct error error;
    describe(member, command, status, when, &error);
    if (!member->netns->failed)
        member->netns->crashed = is_crash(member, status);
    member_fail(member, &error);
}

void member_mourn(struct member *member)
{
    /* Found before any is killed, since that may end the others too. */
    size_t first = 0;
    while (first + 1 < command_count(member) && !signal_command(member, first, 0).ended)
        first++;
    int status = 0;
    if (reap(member, first, &status))
        fail_by(member, first, status, "");
}

static bool gets_grace(const struct member *member)
{
    return member_is_running(member) && program_has_log(member);
}

void ending_ask(struct member *member)
{
    if (gets_grace(member) && daemon_of(member))
        member->daemon->hear(member);
    if (!gets_grace(member))
        return;
    /* hopd leaves when its controller does. A signal would be for the tool around it. */
    if (!daemon_of(member))
        shutdown(member->channel.descriptor, SHUT_RDWR);
    for (size_t i = 0; daemon_of(member) && i < command_count(member); i++)
        signal_command(member, i, SIGTERM);
}

static void warn(struct member *member, const char *text)
{
    struct netns *netns = member->netns;
    if (netns->stop_warned)
        return;
    netns->stop_warned = true;
    ARRAY_PUSH(NULL, &netns->session->warnings,
               text_format("node %s (%s): %s", netns->scenario->nodes.items[member->node].name,
                           member->protocol->name, text));
}

/* Many a daemon answers SIGTERM with a status other than 0, so that alone is no failure. */
static void judge_exit(struct member *member, size_t command, int status)
{
    static const char when[] = " as it was being stopped";
    struct error error;
    if (signal_in(status) && is_crash(member, status)) {
        fail_by(member, command, status, when);
    } else if (status && !signal_in(status)) {
        describe(member, command, status, when, &error);
        warn(member, error.text);
    }
}

void ending_await(struct member *member, nanos asked)
{
    if (!gets_grace(member))
        return;
    const struct scenario_daemon *daemon = daemon_of(member);
    nanos grace = daemon && daemon->stop_timeout >= 0 ? daemon->stop_timeout : STOP_TIMEOUT_DEFAULT;
    bool held = daemon && member->holding;
    struct error reason;
    if (!held || holding_dismiss(member, grace, &reason))
        error_set(&reason, "it outlasted its stop-timeout");
    else
        error_prefix(&reason, "step time could not hold it to its end (--clock real can)");
    error_prefix(&reason, "its daemon was killed");
    for (size_t i = 0; i < command_count(member); i++) {
        struct process_state state;
        while ((state = signal_command(member, i, 0)).lingers && !held &&
               stopwatch_now() - asked < grace)
            usleep(PAUSE_US);
        if (state.ended)
            judge_exit(member, i, state.status);
        if (state.lingers && grace && !member->netns->escaped)
            warn(member, reason.text);
    }
    ending_kill(member);
}
