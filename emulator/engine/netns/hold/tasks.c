/* The kernel's word on a node's threads. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "emulator/engine/netns/hold/proc.h"
#include "emulator/engine/netns/hold/state.h"

enum {
    STATUS_SIZE = 8192,
    /* In /proc/PID/stat, after the name: its time in user and system mode, then its children's. */
    FIELDS_BEFORE_TIMES = 11,
    TIME_FIELDS = 4,
};

struct status {
    char state; /* 0 if it has ended */
    pid_t process, tracer;
    uint64_t switches;
};

static uint64_t number_after(const char *text, const char *label)
{
    const char *found = strstr(text, label);
    return found ? strtoull(found + strlen(label), NULL, 10) : 0;
}

static struct status read_status(pid_t id)
{
    static const char label[] = "\nState:\t";
    char text[STATUS_SIZE];
    const char *state = proc_read(id, "status", text, sizeof text) ? strstr(text, label) : NULL;
    if (!state || strchr("ZX", state[strlen(label)]))
        return (struct status){0};
    return (struct status){state[strlen(label)], number_after(text, "\nTgid:"),
                           number_after(text, "\nTracerPid:"),
                           number_after(text, "\nvoluntary_ctxt_switches:") +
                               number_after(text, "\nnonvoluntary_ctxt_switches:")};
}

static struct task *find(const struct hold *hold, pid_t id)
{
    ARRAY_EACH (task, &hold->tasks)
        if (task->id == id)
            return task;
    return NULL;
}

struct task *tasks_provide(struct hold *hold, pid_t id, uint32_t command)
{
    struct task *task = find(hold, id);
    if (task)
        return task;
    struct rng *seeds = hold->visited ? &hold->aside : &hold->commands.items[command].task_seeds;
    struct task added = {id, read_status(id).process, command, .deadline = NEVER,
                         .random = {rng_next(seeds)}};
    ARRAY_PUSH(NULL, &hold->tasks, added);
    return &hold->tasks.items[hold->tasks.count - 1];
}

static void note(struct hold *hold, pid_t id, uint32_t command)
{
    if (id > 0 && !find(hold, id) && read_status(id).state)
        tasks_provide(hold, id, command);
}

static void note_threads(struct hold *hold, struct task task)
{
    DIR *threads = opendir(proc_path(task.id, "task").text);
    if (!threads)
        return;
    for (const struct dirent *entry; (entry = readdir(threads));)
        note(hold, (pid_t)strtol(entry->d_name, NULL, 10), task.command);
    closedir(threads);
}

static void note_children(struct hold *hold, struct task task)
{
    char name[32], id[16];
    snprintf(name, sizeof name, "task/%d/children", task.id);
    FILE *children = fopen(proc_path(task.id, name).text, "re");
    if (!children)
        return;
    while (fscanf(children, "%15s", id) == 1)
        note(hold, (pid_t)strtol(id, NULL, 10), task.command);
    fclose(children);
}

void tasks_discover(struct hold *hold)
{
    for (size_t i = 0; i < hold->tasks.count; i++) {
        if (!hold->tasks.items[i].may_have_offspring)
            continue;
        note_threads(hold, hold->tasks.items[i]);
        note_children(hold, hold->tasks.items[i]);
    }
}

static bool uses_file(pid_t id, long call, unsigned long descriptor)
{
    char name[32];
    struct stat facts;
    snprintf(name, sizeof name, "fd/%lu", descriptor);
    return (call == SYS_read || call == SYS_write || call == SYS_readv || call == SYS_writev ||
            call == SYS_pread64 || call == SYS_pwrite64 || call == SYS_fsync ||
            call == SYS_close) &&
           stat(proc_path(id, name).text, &facts) == 0 && S_ISREG(facts.st_mode);
}

/*
 * A task can be in state S while it is still queued for a processor, or while a file system works
 * for it. In neither case is it waiting for the scenario.
 */
static bool really_sleeps(pid_t id)
{
    char text[256], *rest;
    if (!proc_read(id, "syscall", text, sizeof text))
        return true;
    long call = strtol(text, &rest, 10);
    return rest != text && call >= 0 && !uses_file(id, call, strtoul(rest, NULL, 0));
}

static bool rests(struct hold *hold, const struct task *task, const struct status *status)
{
    if (status->state == 'S')
        return task->parked || really_sleeps(task->id);
    hold->suspended |= status->state == 'T';
    if (status->state == 'T')
        return hold->stops_own || hold->visited;
    if (status->state != 't')
        return false;
    bool from_outside = !find(hold, status->tracer);
    hold->debugged |= from_outside;
    return !from_outside || hold->visited;
}

static void forget(struct hold *hold, size_t index)
{
    struct task *task = &hold->tasks.items[index];
    if (hold->holder == task->id)
        hold->holder = 0;
    memmove(task, task + 1, (--hold->tasks.count - index) * sizeof *task);
    /* If it was killed, so were its process's other threads. */
    hold->doubt = true;
    hold_stir(hold);
}

enum finding {
    SOME_RUN,
    SOME_HAVE_RUN, /* since they were last seen */
    NONE_HAS_RUN,
};

static enum finding survey(struct hold *hold)
{
    enum finding finding = NONE_HAS_RUN;
    hold->debugged = hold->suspended = false;
    /* The youngest is the likeliest to be running. */
    for (size_t i = hold->tasks.count; i-- > 0;) {
        struct task *task = &hold->tasks.items[i];
        if (task->parked && !hold->doubt)
            continue;
        struct status status = read_status(task->id);
        if (status.state && !rests(hold, task, &status))
            return SOME_RUN;
        task->stopped = status.state != 'S';
        if (status.state && status.switches == task->switches)
            continue;
        finding = SOME_HAVE_RUN;
        task->switches = status.switches;
        if (!status.state)
            forget(hold, i);
        else if (!task->parked)
            task->has_strayed = true;
    }
    return finding;
}

/* One could wake another that had been looked at, and then sleep: so they are looked at twice. */
bool tasks_rest(struct hold *hold)
{
    enum finding finding = survey(hold);
    if (finding == SOME_RUN)
        return false;
    size_t count = hold->tasks.count;
    tasks_discover(hold);
    return (finding == NONE_HAS_RUN && count == hold->tasks.count) || survey(hold) == NONE_HAS_RUN;
}

/* Whether it is the first of its process, and so stands for it. */
static bool is_eldest(const struct hold *hold, const struct task *task)
{
    for (const struct task *elder = hold->tasks.items; elder < task; elder++)
        if (elder->process == task->process)
            return false;
    return task->process > 0;
}

static uint64_t ticks_of(pid_t process)
{
    char text[1024];
    char *field = proc_read(process, "stat", text, sizeof text) ? strrchr(text, ')') : NULL;
    uint64_t ticks = 0;
    for (int i = 0; field && i < FIELDS_BEFORE_TIMES + TIME_FIELDS; i++) {
        field = strchr(field + 1, ' ');
        if (field && i >= FIELDS_BEFORE_TIMES)
            ticks += strtoull(field, NULL, 10);
    }
    return ticks;
}

nanos tasks_work(const struct hold *hold)
{
    uint64_t ticks = 0;
    ARRAY_EACH (task, &hold->tasks)
        if (is_eldest(hold, task))
            ticks += ticks_of(task->process);
    return (nanos)ticks * (SECOND / sysconf(_SC_CLK_TCK));
}
