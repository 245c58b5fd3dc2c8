#include "emulator/report/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"
#include "emulator/observe/trail.h"
#include "emulator/report/web/replay_file.h"
#include "emulator/report/web/report.h"

enum {
    RESERVE_BASE = 64 << 10,
    RESERVE_PER_ROW = 512, /* of a sheet, with its line in scenario.yaml */
    RESERVE_PER_SECOND = 256,
    RESERVE_SECONDS_MAX = 24 * 3600,
};

/* scenario.yaml is not among them: it may be this run's own input, and is replaced at the end. */
static const char *const result_files[] = {
    "summary.json", "flows.csv",       "nodes.csv", "timeline.csv", "compare.csv", "runs.csv",
    "sweep.csv",    "differences.csv", REPLAY_FILE, REPORT_FILE,    TRAIL_FILE,    MESH_LOG};

static bool holds(const struct result_folder *folder, const char *name)
{
    return faccessat(folder->lock, name, F_OK, AT_SYMLINK_NOFOLLOW) == 0;
}

static const char *find_earlier_result(const struct result_folder *folder)
{
    for (size_t i = 0; i < COUNT_OF(result_files); i++)
        if (holds(folder, result_files[i]))
            return result_files[i];
    if (holds(folder, "scenario.yaml"))
        return "scenario.yaml";
    if (holds(folder, NODES_FOLDER))
        return NODES_FOLDER;
    return holds(folder, "pcap") ? "pcap" : NULL;
}

static void remove_captures(const struct result_folder *folder)
{
    int descriptor = openat(folder->lock, "pcap", O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *captures = descriptor < 0 ? NULL : fdopendir(descriptor);
    if (!captures)
        return;
    for (const struct dirent *entry; (entry = readdir(captures));)
        if (fnmatch("*.pcap", entry->d_name, 0) == 0 || strcmp(entry->d_name, "air.pcapng") == 0)
            unlinkat(descriptor, entry->d_name, 0);
    closedir(captures);
    unlinkat(folder->lock, "pcap", AT_REMOVEDIR);
}

static bool lock(struct result_folder *folder, struct error *error)
{
    if (!folder_create(folder->path, error))
        return false;
    folder->lock = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->lock < 0 || access(folder->path, W_OK | X_OK) != 0)
        return error_set(error, "cannot write to %s: %s", folder->path, strerror(errno));
    if (flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return error_set(error, "another run is writing to %s", folder->path);
    return true;
}

static bool clear(struct result_folder *folder, bool force, struct error *error)
{
    const char *earlier = find_earlier_result(folder);
    if (earlier && !force)
        return error_set(error, "%s already holds %s: choose another folder, or give --force",
                         folder->path, earlier);
    for (size_t i = 0; i < COUNT_OF(result_files); i++)
        unlinkat(folder->lock, result_files[i], 0);
    remove_captures(folder);
    return true;
}

bool folder_claim(struct result_folder *folder, const char *path, bool force, struct error *error)
{
    return folder_continue(folder, path, NULL, force, error);
}

bool folder_continue(struct result_folder *folder, const char *path, const char *mark, bool force,
                     struct error *error)
{
    *folder = (struct result_folder){
        .path = text_copy(path), .lock = -1, .created = access(path, F_OK) != 0};
    if (lock(folder, error) && ((mark && holds(folder, mark)) || clear(folder, force, error)))
        return true;
    int cause = errno;
    folder_release(folder, folder->lock < 0);
    errno = cause;
    return false;
}

bool folder_claim_new(struct result_folder *folder, const char *label, struct error *error)
{
    char slug[64];
    size_t length = 0;
    for (; *label && length + 2 < sizeof slug; label++) {
        if (isalnum((unsigned char)*label))
            slug[length++] = (char)tolower((unsigned char)*label);
        else if (length && slug[length - 1] != '-')
            slug[length++] = '-';
    }
    slug[length] = '\0';
    char stamp[32];
    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", localtime(&(time_t){time(NULL)}));
    if (!folder_create("results", error))
        return false;

    char *path = text_format("results/%s-%s", slug, stamp);
    for (unsigned copy = 2; mkdir(path, 0777) != 0 && errno == EEXIST; copy++) {
        memory_free(path);
        path = text_format("results/%s-%s-%u", slug, stamp, copy);
    }
    bool claimed = folder_claim(folder, path, false, error);
    folder->created = true;
    memory_free(path);
    return claimed;
}

static off_t estimate_size(const struct run *run)
{
    if (!run)
        return RESERVE_BASE;
    const struct scenario *scenario = run_scenario(run);
    size_t rows = scenario->nodes.count + run_flow_count(run);
    return RESERVE_BASE + RESERVE_PER_ROW * (off_t)rows +
           RESERVE_PER_SECOND * (off_t)MIN(scenario->duration / SECOND, RESERVE_SECONDS_MAX);
}

bool folder_reserve(struct result_folder *folder, const struct run *run, struct error *error)
{
    folder->reserve = scratch_file_open(folder->path, error);
    if (!folder->reserve)
        return false;
    off_t size = estimate_size(run);
    /* A file system that cannot set space aside may well have it. */
    return fallocate(fileno(folder->reserve), 0, 0, size) == 0 ||
           (errno != ENOSPC && errno != EDQUOT) ||
           error_set(error, "cannot set aside %lld kB for the results in %s: %s",
                     (long long)size / 1000, folder->path, strerror(errno));
}

void folder_free_reserve(struct result_folder *folder)
{
    if (folder->reserve)
        fclose(folder->reserve);
    folder->reserve = NULL;
}

void folder_release(struct result_folder *folder, bool unused)
{
    if (!folder->path)
        return;
    folder_free_reserve(folder);
    if (unused) {
        remove_captures(folder);
        unlinkat(folder->lock, TRAIL_FILE, 0);
    }
    if (unused && folder->created)
        rmdir(folder->path);
    if (folder->lock >= 0)
        close(folder->lock);
    memory_free(folder->path);
    folder->path = NULL;
}
