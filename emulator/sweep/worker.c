#include "emulator/sweep/worker.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/output_file.h"
#include "base/tree.h"
#include "emulator/experiment/experiment.h"
#include "emulator/report/folder/contents.h"
#include "emulator/report/signature.h"

void worker_block_signals(sigset_t *awaited, sigset_t *before)
{
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    signal(SIGCHLD, SIG_DFL);
    sigemptyset(awaited);
    sigaddset(awaited, SIGCHLD);
    for (size_t i = 0; i < COUNT_OF(stopping); i++) {
        struct sigaction action;
        sigaction(stopping[i], NULL, &action);
        if (stopping[i] != SIGHUP || action.sa_handler != SIG_IGN)
            sigaddset(awaited, stopping[i]);
    }
    sigprocmask(SIG_BLOCK, awaited, before);
}

pid_t worker_fork(const sigset_t *mask)
{
    pid_t parent = getpid();
    fflush(NULL);
    pid_t child = fork();
    if (child != 0)
        return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        raise(SIGKILL);
    signal(SIGTERM, SIG_DFL);
    sigprocmask(SIG_SETMASK, mask, NULL);
    return 0;
}

void *worker_share(size_t size)
{
    void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return shared == MAP_FAILED ? NULL : shared;
}

void worker_unshare(void *shared, size_t size)
{
    if (shared)
        munmap(shared, size);
}

static struct identity identify(const struct work *work)
{
    return (struct identity){work->snapshot, work->options->engine->name,
                             work->options->medium->name,
                             work->options->clock == CLOCK_CHOICE_REAL};
}

static const char *const vital_files[] = {RECORD_LOG, RECORD_FILE, "summary.json"};

static bool is_replaceable(const char *folder, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", folder, name);
    bool allowed = signature_allows(path, name, error) &&
                   (!path_is_special(path) || refuse_foreign_file(path, error));
    memory_free(path);
    return allowed;
}

static bool set_aside_if_damaged(const char *folder, const char *name, struct error *error)
{
    return is_replaceable(folder, name, error) || folder_set_aside(folder, &name, 1, error);
}

bool worker_check(const char *folder, bool strict, const word_array *inputs, struct error *error)
{
    if (!path_exists(folder))
        return true;
    for (size_t i = 0; strict && i < COUNT_OF(vital_files); i++)
        if (!is_replaceable(folder, vital_files[i], error))
            return false;
    struct result_folder *results = folder_open(folder, NULL, error);
    if (!results)
        return errno == EWOULDBLOCK; /* a job is at work there */
    contents_plan_run(&results->planned, NULL, (struct contents){.lean = true});
    if (!strict)
        manifest_set(&results->planned, "summary.json", (struct entry){ENTRY_DROPPED, 0});
    bool ok = folder_check(results, true, inputs, error);
    folder_release(results, false);
    return ok;
}

/* Returns the log, or -1. It waits for a worker that has the run, or is still dying. */
static int lock_run(const char *folder, struct error *error)
{
    if (!folder_create(folder, error) || !set_aside_if_damaged(folder, RECORD_LOG, error))
        return -1;
    char *path = text_format("%s/" RECORD_LOG, folder);
    int log = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (log < 0)
        error_set(error, "cannot write %s: %s", path, strerror(errno));
    else
        flock(log, LOCK_EX); /* a file system without locks must still be usable */
    memory_free(path);
    return log;
}

static bool remove_own(const char *folder, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", folder, name);
    bool removed = unlink(path) == 0 || errno == ENOENT ||
                   error_set(error, "cannot remove %s: %s", path, strerror(errno));
    memory_free(path);
    return removed;
}

/* The record goes first, so that a kill leaves a run that is plainly unfinished. */
static bool clear_run(const char *folder, int log, struct error *error)
{
    if (!set_aside_if_damaged(folder, RECORD_FILE, error) ||
        !remove_own(folder, RECORD_FILE, error))
        return false;
    struct result_folder *results = folder_open(folder, NULL, error);
    bool cleared = results && folder_claim(results, true, &(word_array){0}, error);
    folder_release(results, false);
    return cleared && set_aside_if_damaged(folder, "summary.json", error) &&
           (ftruncate(log, 0) == 0 ||
            error_set(error, "cannot write in %s: %s", folder, strerror(errno)));
}

/* For a run that has no record, as on a full disk. Only the lock's holder removes files. */
static void abandon_run(const char *folder, int log)
{
    char *record = text_format("%s/" RECORD_FILE, folder);
    struct error ignored;
    if (log >= 0 && !path_exists(record) && clear_run(folder, log, &ignored))
        remove_own(folder, RECORD_LOG, &ignored);
    char *point = path_folder(folder), *variant = path_folder(point);
    rmdir(folder);
    rmdir(point);
    rmdir(variant);
    memory_free(variant);
    memory_free(point);
    memory_free(record);
}

static bool unlock_run(const char *folder, int log, bool succeeded)
{
    if (!succeeded)
        abandon_run(folder, log);
    if (log >= 0)
        close(log);
    return succeeded;
}

static int await_run(pid_t child, const sigset_t *awaited, int *stopped_by)
{
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        int number = sigwaitinfo(awaited, NULL);
        if (number > 0 && number != SIGCHLD) {
            *stopped_by = number;
            kill(child, SIGKILL); /* half a run is of no use, and a run cleans up after any death */
        }
    }
    return status;
}

/* A run that ended without an outcome was killed, or crashed. */
static void settle_outcome(struct outcome *outcome, int status)
{
    if (WIFSIGNALED(status))
        *outcome = (struct outcome){OUTCOME_INTERRUPTED, .signal = WTERMSIG(status)};
    if (outcome->kind == OUTCOME_INTERRUPTED) {
        error_set(&outcome->why, "the run was ended by signal %d (%s)", outcome->signal,
                  strsignal(outcome->signal));
    } else if (WEXITSTATUS(status)) {
        outcome->kind = OUTCOME_FAILED;
        error_set(&outcome->why, "the run exited with status %d; see its " RECORD_LOG,
                  WEXITSTATUS(status));
    }
}

static bool record_end(const struct work *work, const char *folder, const struct outcome *outcome,
                       nanos took, struct error *error)
{
    static const enum run_status statuses[] = {
        [OUTCOME_PASSED] = RUN_OK,       [OUTCOME_UNMET] = RUN_UNMET,
        [OUTCOME_REFUSED] = RUN_FAILED,  [OUTCOME_INTERRUPTED] = RUN_FAILED,
        [OUTCOME_INVALID] = RUN_INVALID, [OUTCOME_FAILED] = RUN_FAILED,
        [OUTCOME_CRASHED] = RUN_FAILED,
    };
    int number = outcome->kind == OUTCOME_INTERRUPTED ? outcome->signal : 0;
    struct record record = {
        .status = statuses[outcome->kind],
        .killed = number == SIGKILL || number == SIGTERM || number == SIGINT || number == SIGHUP,
        .crashed = outcome->kind == OUTCOME_CRASHED,
        .identity = identify(work),
        .message = outcome->why.text,
        .build = work->build,
        .wall_s = nanos_to_seconds(took),
    };
    return record_write(&record, folder, error);
}

/* A large trace takes its space once. Where hard links cannot be made, the copies stay. */
static void share_imports(const struct work *work, const char *folder)
{
    char *snapshot = text_format("%s/%s", work->sweep_folder, work->snapshot);
    char *inputs = path_folder(snapshot), *spare = text_format("%s/.link-%d", folder, getpid());
    word_array names = {0};
    tree_list(inputs, "imports", &names);
    ARRAY_EACH (name, &names) {
        char *shared = text_format("%s/%s", inputs, *name);
        char *copy = text_format("%s/%s", folder, *name);
        if (!path_is_special(copy) && path_exists(copy) && link(shared, spare) == 0 &&
            rename(spare, copy) != 0)
            unlink(spare);
        memory_free(shared);
        memory_free(copy);
    }
    words_free(&names);
    memory_free(spare);
    memory_free(inputs);
    memory_free(snapshot);
}

static void write_to_log(UNUSED void *context, const char *kind, const char *text)
{
    char *line = text_copy(text);
    for (char *letter = line; *letter; letter++)
        *letter = iscntrl((unsigned char)*letter) ? '?' : *letter;
    fprintf(stderr, "%s: %s\n", kind, line);
    memory_free(line);
}

static void become_run(const struct work *work, const char *folder, int log,
                       struct outcome *outcome)
{
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    struct experiment_options options = *work->options;
    options.scenario = text_format("%s/%s", work->sweep_folder, work->snapshot);
    options.sets = (word_array){(char *[]){(char *)work->seed}, 1, 1};
    options.folder = folder;
    options.junit = NULL;
    fprintf(stderr, "%s, seed %s, engine %s, medium %s\n", work->snapshot,
            strchr(work->seed, '=') + 1, options.engine->name, options.medium->name);
    *outcome = experiment_perform(&options, &(struct experiment_client){.say = write_to_log});
    fflush(NULL);
    _exit(0);
}

static bool supervise(const struct work *work, const char *folder, int log, int *stopped_by,
                      struct error *error)
{
    sigset_t awaited, before;
    worker_block_signals(&awaited, &before);
    nanos began = stopwatch_now();
    struct outcome *outcome = worker_share(sizeof *outcome);
    pid_t child = outcome ? worker_fork(&before) : -1;
    if (child == 0)
        become_run(work, folder, log, outcome);
    bool ok = child > 0;
    if (ok)
        settle_outcome(outcome, await_run(child, &awaited, stopped_by));
    else
        error_set(error, "cannot start a run: %s", strerror(errno));
    if (ok && work->options->lean && outcome->kind <= OUTCOME_CRASHED && !*stopped_by)
        share_imports(work, folder);
    if (ok && !*stopped_by)
        ok = record_end(work, folder, outcome, stopwatch_now() - began, error);
    worker_unshare(outcome, sizeof *outcome);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return ok;
}

static bool do_locked(const struct work *work, const char *folder, int log, int *stopped_by,
                      struct error *error)
{
    struct record record = record_read(folder);
    struct identity wanted = identify(work);
    bool same = record_is_final(&record) && identity_equal(&record.identity, &wanted);
    bool done = same || run_status_is_sound(record.status);
    record_free(&record);
    if (done)
        return same || error_set(error, "%s holds a run of another scenario or engine", folder);
    return clear_run(folder, log, error) && supervise(work, folder, log, stopped_by, error);
}

bool worker_do(const struct work *work, int *stopped_by, struct error *error)
{
    *stopped_by = 0;
    char *folder = text_format("%s/%s", work->sweep_folder, work->name);
    int log = lock_run(folder, error);
    bool ok = unlock_run(folder, log, log >= 0 && do_locked(work, folder, log, stopped_by, error));
    memory_free(folder);
    return ok;
}

bool worker_discard(const char *folder, struct error *error)
{
    if (!path_exists(folder))
        return true;
    int log = lock_run(folder, error);
    bool cleared = log >= 0 && clear_run(folder, log, error);
    unlock_run(folder, log, false);
    return cleared;
}

/* The log is the lock, so it is filled and not replaced. */
static bool copy_log(const char *from, int log)
{
    char *path = text_format("%s/" RECORD_LOG, from), chunk[4096];
    int source = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t size = 0;
    while (source >= 0 && (size = read(source, chunk, sizeof chunk)) > 0 &&
           write(log, chunk, (size_t)size) == size)
        continue;
    descriptor_close(&source);
    memory_free(path);
    return size == 0;
}

bool worker_adopt(const char *from, const char *to, const struct record *record,
                  struct error *error)
{
    int log = lock_run(to, error);
    if (log < 0)
        return unlock_run(to, log, false);
    /* A job may have finished it meanwhile; `from` may even be this folder. */
    struct record own = record_read(to);
    bool ok = own.status >= record->status ||
              (clear_run(to, log, error) &&
               tree_copy(from, to, (const char *[]){RECORD_FILE, RECORD_LOG, NULL}, error) &&
               (copy_log(from, log) ||
                error_set(error, "cannot copy the log of %s: %s", from, strerror(errno))) &&
               record_write(record, to, error));
    record_free(&own);
    return unlock_run(to, log, ok);
}
