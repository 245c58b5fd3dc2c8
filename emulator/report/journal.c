#include "emulator/report/journal.h"
#include "base/linux/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "emulator/engine/node_folder.h"
#include "emulator/report/readable.h"
#include "emulator/run/events.h"

enum {
    TEXT_MAX = 4096, /* of a row; a longer line takes several */
};

struct followed_log {
    uint32_t node;
    char *path;
    off_t read;
    int handle; /* kept, because the log is looked at whenever its daemon has worked; or -1 */
};

struct journal {
    struct run *run;
    const struct scenario *scenario;
    FILE *stream;
    bool polls, begun;
    ARRAY(struct followed_log) logs;
    struct followed_log **log_of; /* by node; NULL if it has none */
};

static void put_cell(FILE *stream, const char *text, size_t size, char end)
{
    for (size_t i = 0; i < size; i++)
        fputc(readable_letter(text[i]), stream);
    fputc(end, stream);
}

static void put_node(const struct journal *journal, uint32_t node)
{
    const char *name = node == NO_NODE ? "" : journal->scenario->nodes.items[node].name;
    put_cell(journal->stream, name, strlen(name), '\t');
}

static void add_row(const struct journal *journal, nanos time, const uint32_t ends[2],
                    const char *source, const char *text, size_t size)
{
    fprintf(journal->stream, "%" PRId64 ".%06" PRId64 "\t", time / SECOND,
            time % SECOND / MICROSECOND);
    put_node(journal, ends[0]);
    put_node(journal, ends[1]);
    fprintf(journal->stream, "%s\t", source);
    put_cell(journal->stream, text, size - (size && text[size - 1] == '\r'), '\n');
}

static bool look_at(struct followed_log *log, struct stat *status)
{
    if (log->handle >= 0 && fstat(log->handle, status) == 0 && status->st_nlink)
        return true;
    descriptor_close(&log->handle);
    log->handle = open(log->path, O_PATH | O_CLOEXEC);
    return stat(log->path, status) == 0;
}

/* A line that has no end yet waits for it, unless this is the last look. */
static void follow(struct journal *journal, struct followed_log *log, bool last)
{
    struct stat status;
    if (!log || !look_at(log, &status) || !S_ISREG(status.st_mode) || status.st_size == log->read)
        return;
    FILE *stream = fopen(log->path, "re");
    if (!stream)
        return;
    log->read = status.st_size < log->read ? 0 : log->read;
    fseeko(stream, log->read, SEEK_SET);
    char text[TEXT_MAX];
    size_t size = 0;
    for (off_t at = log->read; at < status.st_size;) {
        int letter = getc_unlocked(stream);
        at++;
        if (letter != '\n')
            text[size++] = (char)letter;
        if (letter != '\n' && size < TEXT_MAX && !(last && at == status.st_size))
            continue;
        add_row(journal, journal->begun ? run_now(journal->run) : 0,
                (uint32_t[]){log->node, NO_NODE}, "daemon", text, size);
        log->read = at;
        size = 0;
    }
    fclose(stream);
}

static void on_began(void *context, UNUSED struct timer_queue *queue)
{
    struct journal *journal = context;
    journal->begun = true;
}

static void on_work(void *context, uint32_t node)
{
    struct journal *journal = context;
    follow(journal, journal->log_of[node], false);
}

static void on_step(void *context, UNUSED nanos due)
{
    struct journal *journal = context;
    for (size_t i = 0; journal->polls && i < journal->logs.count; i++)
        follow(journal, &journal->logs.items[i], false);
}

static void add_quantity(char **text, const char *key, enum quantity kind, double value)
{
    if (value >= 0)
        text_append(text, ", %s %s", key, quantity_format(kind, value).text);
}

static void on_event(void *context, const struct scenario_event *event)
{
    static const char *const actions[] = {
        [EVENT_LINK_DOWN] = "link-down", [EVENT_LINK_UP] = "link-up",
        [EVENT_LINK] = "link",           [EVENT_MOVE] = "move",
        [EVENT_NODE_STOP] = "node-stop", [EVENT_NODE_START] = "node-start",
    };
    struct journal *journal = context;
    char *text = text_copy(actions[event->kind]);
    if (event->network)
        text_append(&text, ", network %s", event->network);
    if (event->protocol)
        text_append(&text, ", protocol %s", event->protocol->name);
    if (event->kind == EVENT_LINK) {
        add_quantity(&text, "loss", QUANTITY_SHARE, event->override.loss);
        add_quantity(&text, "delay", QUANTITY_TIME, nanos_to_seconds(event->override.delay));
        add_quantity(&text, "jitter", QUANTITY_TIME, nanos_to_seconds(event->override.jitter));
        add_quantity(&text, "rate", QUANTITY_RATE,
                     event->override.rate_bps > 0 ? event->override.rate_bps : -1);
    }
    if (event->kind == EVENT_MOVE)
        text_append(&text, " to %g, %g", event->x, event->y);
    if (event->b == NO_NODE)
        follow(journal, journal->log_of[event->a], true);
    add_row(journal, run_now(journal->run), (uint32_t[]){event->a, event->b}, "event", text,
            strlen(text));
    memory_free(text);
}

static const struct run_listener listener = {
    .began = on_began, .stepped = on_step, .applying = on_event, .node_worked = on_work};

static void list_logs(struct journal *journal)
{
    const struct scenario *scenario = journal->scenario;
    bool *used = node_folders_in_use(scenario, run_protocol(journal->run));
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        if (!used[node])
            continue;
        char *name = node_folder_name(scenario, node);
        ARRAY_PUSH(
            NULL, &journal->logs,
            (struct followed_log){
                node, text_format("%s/%s/" DAEMON_LOG, run_folder(journal->run), name), 0, -1});
        memory_free(name);
    }
    memory_free(used);
    journal->log_of = memory_alloc(NULL, scenario->nodes.count * sizeof *journal->log_of);
    ARRAY_EACH (log, &journal->logs)
        journal->log_of[log->node] = log;
}

struct journal *journal_open(struct run *run, bool polls, struct error *error)
{
    char *path = text_format("%s/" JOURNAL_FILE, run_folder(run));
    FILE *stream = fopen(path, "we");
    /* At once, so that a killed run's file is known as ours. */
    bool opened = stream && fputs(JOURNAL_HEADING, stream) >= 0 && fflush(stream) == 0;
    if (!opened)
        error_set(error, "cannot write %s: %s", path, strerror(errno));
    memory_free(path);
    if (!opened && stream)
        fclose(stream);
    if (!opened)
        return NULL;
    struct journal *journal = memory_alloc(NULL, sizeof *journal);
    *journal = (struct journal){run, run_scenario(run), stream, .polls = polls};
    list_logs(journal);
    run_subscribe(run, &listener, journal);
    return journal;
}

void journal_flush(struct journal *journal)
{
    fflush(journal->stream);
}

static void add_check(const struct journal *journal, const struct scenario_check *check,
                      const struct verdict *verdict)
{
    const uint32_t ends[] = {check->node, NO_NODE};
    nanos end = check->at + nanos_from_seconds(verdict->seconds);
    add_row(journal, check->at, ends, "check", check->title, strlen(check->title));
    for (const char *line = verdict->output; line && *line;) {
        size_t size = strcspn(line, "\n");
        add_row(journal, end, ends, "output", line, size);
        line += size + (line[size] != '\0');
    }
    char *text = text_format("%s: %s: %s", verdict->kind == VERDICT_PASSED ? "passed" : "failed",
                             check->title, verdict->actual);
    add_row(journal, end, ends, "check", text, strlen(text));
    memory_free(text);
}

bool journal_close(struct journal *journal, struct error *error)
{
    struct run *run = journal->run;
    ARRAY_EACH (log, &journal->logs) {
        follow(journal, log, true);
        descriptor_close(&log->handle);
        memory_free(log->path);
    }
    for (size_t i = 0; i < run_checks(run)->count; i++)
        if (journal->scenario->checks.items[i].at <= run_now(run))
            add_check(journal, &journal->scenario->checks.items[i], &run_checks(run)->items[i]);
    run_unsubscribe(run, journal);
    bool whole = fflush(journal->stream) == 0 && !ferror(journal->stream);
    if (!whole)
        error_set(error, "%s/" JOURNAL_FILE " is incomplete: %s", run_folder(run), strerror(errno));
    fclose(journal->stream);
    ARRAY_FREE(&journal->logs);
    memory_free(journal->log_of);
    memory_free(journal);
    return whole;
}
