#include "emulator/report/folder/folder.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/tree.h"
#include "emulator/engine/node_folder.h"
#include "emulator/report/folder/contents.h"
#include "emulator/report/signature.h"

enum {
    RESERVE_BASE = 64 << 10,
    RESERVE_PER_ROW = 512, /* of a sheet, with its line in scenario.yaml */
    RESERVE_PER_SECOND = 256,
    RESERVE_SECONDS_MAX = 24 * 3600,
};

static char *make_new(const char *label)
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
    char *path = text_format("results/%s-%s", slug, stamp);
    for (unsigned copy = 2; mkdir(path, 0777) != 0 && errno == EEXIST; copy++) {
        memory_free(path);
        path = text_format("results/%s-%s-%u", slug, stamp, copy);
    }
    return path;
}

static bool lock(struct result_folder *folder, struct error *error)
{
    if (!folder_create(folder->path, error))
        return false;
    folder->lock = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->lock < 0 || access(folder->path, W_OK | X_OK) != 0)
        return error_set(error, "cannot write to %s: %s", folder->path, strerror(errno));
    if (flock(folder->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return true;
    folder->created = false;
    return error_set(error, "another run is writing to %s", folder->path);
}

struct result_folder *folder_open(const char *path, const char *label, struct error *error)
{
    if (!path && !folder_create("results", error))
        return NULL;
    struct result_folder *folder = memory_alloc(NULL, sizeof *folder);
    *folder = (struct result_folder){.path = path ? text_copy(path) : make_new(label),
                                     .lock = -1,
                                     .created = !path || !path_exists(path)};
    manifest_init(&folder->earlier);
    manifest_init(&folder->planned);
    folder->planned.trusted = true;
    if (lock(folder, error) && manifest_read(&folder->earlier, folder->path, error)) {
        if (!folder->earlier.trusted && !folder->created)
            contents_guess(&folder->earlier, folder->path);
        return folder;
    }
    int cause = errno;
    folder_release(folder, true);
    errno = cause;
    return NULL;
}

static struct result_folder *add_part(struct result_folder *folder, const char *name,
                                      struct error *error)
{
    char *path = text_format("%s/%s", folder->path, name);
    struct result_folder *part = folder_open(path, name, error);
    if (part)
        ARRAY_PUSH(NULL, &folder->parts, part);
    memory_free(path);
    return part;
}

struct result_folder *folder_open_part(struct result_folder *folder, const char *name,
                                       struct error *error)
{
    manifest_set(&folder->planned, name, (struct entry){ENTRY_PART, 0});
    return add_part(folder, name, error);
}

void folder_plan(struct result_folder *folder, const char *name)
{
    manifest_set(&folder->planned, name, (struct entry){ENTRY_OPEN, 0});
}

static bool is_plain_folder(const struct result_folder *folder, const char *name)
{
    struct stat status;
    return fstatat(folder->lock, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           S_ISDIR(status.st_mode);
}

/* They have no plan, so claiming empties them. */
static bool open_earlier_parts(struct result_folder *folder, struct error *error)
{
    for (size_t i = 0; !folder->continued && i < folder->earlier.entries.count; i++) {
        const char *name = folder->earlier.names.texts.items[i];
        if (folder->earlier.entries.items[i].state != ENTRY_PART)
            continue;
        folder->earlier.entries.items[i].state = ENTRY_DROPPED;
        if (manifest_get(&folder->planned, name).state == ENTRY_PART || strchr(name, '/') ||
            !is_plain_folder(folder, name))
            continue;
        struct result_folder *part = add_part(folder, name, error);
        if (!part)
            return false;
        part->created = true;
    }
    return true;
}

/* What exists of a manifest's files, each before the folder that holds it. */
static word_array list_files(const struct result_folder *folder, const struct manifest *manifest)
{
    word_array files = {0};
    for (size_t i = 0; i < manifest->entries.count; i++) {
        enum entry_state state = manifest->entries.items[i].state;
        const char *name = manifest->names.texts.items[i];
        if ((state == ENTRY_OPEN || state == ENTRY_SEALED) &&
            (!folder->continued || manifest_get(&folder->planned, name).state))
            tree_list(folder->path, name, &files);
    }
    return files;
}

static bool check_earlier(const struct result_folder *folder, const char *name, const char *path,
                          bool force, const word_array *inputs, struct error *error)
{
    if (manifest_find_owner(&folder->earlier, folder->path, name) == OWNER_USER)
        return true;
    if (path_is_among(path, inputs))
        return refuse_input(path, error);
    errno = EEXIST;
    return force || folder->continued ||
           error_set(error, "%s already holds %s: choose another folder, or give --force",
                     folder->path, name);
}

static bool check_planned(const struct result_folder *folder, const char *name, const char *path,
                          const word_array *inputs, struct error *error)
{
    if (path_is_among(path, inputs))
        return refuse_input(path, error);
    /* What such a folder holds is judged by itself. */
    bool is_node_folder =
        !manifest_get(&folder->planned, name).state && is_plain_folder(folder, name);
    return is_node_folder ||
           manifest_find_owner(&folder->earlier, folder->path, name) != OWNER_USER ||
           refuse_foreign_file(path, error);
}

bool folder_check(struct result_folder *folder, bool force, const word_array *inputs,
                  struct error *error)
{
    word_array planned = list_files(folder, &folder->planned);
    word_array earlier = list_files(folder, &folder->earlier);
    bool ok = open_earlier_parts(folder, error);
    for (size_t i = 0; ok && i < planned.count + earlier.count; i++) {
        const char *name = i < planned.count ? planned.items[i] : earlier.items[i - planned.count];
        char *path = text_format("%s/%s", folder->path, name);
        ok = i < planned.count ? check_planned(folder, name, path, inputs, error)
                               : check_earlier(folder, name, path, force, inputs, error);
        memory_free(path);
    }
    words_free(&planned);
    words_free(&earlier);
    ARRAY_EACH (part, &folder->parts)
        ok = ok && folder_check(*part, force, inputs, error);
    return ok;
}

static bool move_file(const char *folder, const char *aside, const char *name, struct error *error)
{
    char *from = text_format("%s/%s", folder, name), *to = text_format("%s/%s", aside, name);
    char *above = path_folder(to);
    bool moved = folder_create(above, error) &&
                 (rename(from, to) == 0 ||
                  error_set(error, "cannot move %s aside: %s", from, strerror(errno)));
    memory_free(from);
    memory_free(to);
    memory_free(above);
    return moved;
}

bool folder_set_aside(const char *folder, const char *const *names, size_t count,
                      struct error *error)
{
    char *aside = text_format("%s/set-aside-XXXXXX", folder);
    bool ok = !count || mkdtemp(aside) ||
              error_set(error, "cannot make a folder in %s: %s", folder, strerror(errno));
    for (size_t i = 0; ok && i < count; i++)
        ok = move_file(folder, aside, names[i], error);
    memory_free(aside);
    return ok;
}

/* With the folders above it that this leaves empty. A folder that still holds something stays. */
static bool remove_file(const struct result_folder *folder, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", folder->path, name);
    bool removed = remove(path) == 0 || errno == ENOENT || errno == ENOTEMPTY ||
                   error_set(error, "cannot remove %s: %s", path, strerror(errno));
    for (char *slash; (slash = strrchr(path + strlen(folder->path) + 1, '/')); rmdir(path))
        *slash = '\0';
    memory_free(path);
    return removed;
}

static bool clear(const struct result_folder *folder, const struct manifest *manifest,
                  struct error *error)
{
    word_array files = list_files(folder, manifest);
    ARRAY(const char *) own = {0}, doubtful = {0};
    ARRAY_EACH (name, &files) {
        enum owner owner = manifest_find_owner(manifest, folder->path, *name);
        if (owner == OWNER_HOPYARD)
            ARRAY_PUSH(NULL, &own, *name);
        else if (owner == OWNER_DOUBTFUL)
            ARRAY_PUSH(NULL, &doubtful, *name);
    }
    bool ok = folder_set_aside(folder->path, doubtful.items, doubtful.count, error);
    ARRAY_EACH (name, &own)
        ok = ok && remove_file(folder, *name, error);
    ARRAY_FREE(&own);
    ARRAY_FREE(&doubtful);
    words_free(&files);
    return ok;
}

/* Sealed, so that they are no longer part of the plan's work. */
static void carry_over(struct result_folder *folder)
{
    for (size_t i = 0; i < folder->earlier.entries.count; i++) {
        const char *name = folder->earlier.names.texts.items[i];
        if (!manifest_get(&folder->planned, name).state &&
            manifest_find_owner(&folder->earlier, folder->path, name) == OWNER_HOPYARD)
            manifest_seal(&folder->planned, folder->path, name);
    }
}

static bool take(struct result_folder *folder, struct error *error)
{
    ARRAY_EACH (part, &folder->parts)
        if (!take(*part, error))
            return false;
    if (!clear(folder, &folder->earlier, error))
        return false;
    if (folder->continued)
        carry_over(folder);
    folder->claimed = true;
    return manifest_save(&folder->planned, folder->path, error);
}

bool folder_claim(struct result_folder *folder, bool force, const word_array *inputs,
                  struct error *error)
{
    return folder_check(folder, force, inputs, error) && take(folder, error);
}

bool folder_is_free(struct result_folder *folder, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", folder->path, name);
    bool is_free = !path_exists(path) || refuse_foreign_file(path, error);
    if (!is_free)
        manifest_set(&folder->planned, name, (struct entry){ENTRY_DROPPED, 0});
    memory_free(path);
    return is_free;
}

static bool is_written(const struct result_folder *folder, const char *name)
{
    /* Not every node is captured. */
    return strncmp(name, "pcap/", strlen("pcap/")) != 0 ||
           manifest_find_owner(&folder->planned, folder->path, name) == OWNER_HOPYARD;
}

static bool is_of_a_node(const char *name)
{
    return strncmp(name, NODES_FOLDER "/", strlen(NODES_FOLDER "/")) == 0;
}

void folder_seal(struct result_folder *folder, const char *growing)
{
    struct manifest *plan = &folder->planned;
    bool changed = false;
    for (size_t i = 0; folder->claimed && i < plan->entries.count; i++) {
        const char *name = plan->names.texts.items[i];
        if (plan->entries.items[i].state != ENTRY_OPEN || (growing && strcmp(name, growing) == 0) ||
            (folder->visited && is_of_a_node(name)))
            continue;
        plan->entries.items[i].state = is_written(folder, name) ? ENTRY_SEALED : ENTRY_DROPPED;
        if (plan->entries.items[i].state)
            manifest_seal(plan, folder->path, name);
        changed = true;
    }
    /* If this fails the files stay open, and are known by how they begin. */
    if (changed)
        manifest_save(plan, folder->path, &(struct error){0});
    ARRAY_EACH (part, &folder->parts)
        folder_seal(*part, growing);
}

void folder_note_replacement(const char *path)
{
    char *folder = path_folder(path);
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    struct manifest manifest;
    struct error ignored;
    manifest_init(&manifest);
    if (manifest_read(&manifest, folder, &ignored) &&
        manifest_get(&manifest, name).state == ENTRY_SEALED) {
        manifest_seal(&manifest, folder, name);
        manifest_save(&manifest, folder, &ignored);
    }
    manifest_free(&manifest);
    memory_free(folder);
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

/* A daemon's log stays, since it may say why the run did not begin. */
static void withdraw(struct result_folder *folder)
{
    struct manifest *plan = &folder->planned;
    struct error ignored;
    for (size_t i = 0; i < plan->entries.count; i++) {
        const char *name = plan->names.texts.items[i];
        if (is_of_a_node(name))
            continue;
        if (manifest_find_owner(plan, folder->path, name) == OWNER_HOPYARD)
            remove_file(folder, name, &ignored);
        plan->entries.items[i].state = ENTRY_DROPPED;
    }
    manifest_save(plan, folder->path, &ignored);
    unlinkat(folder->lock, "pcap", AT_REMOVEDIR);
}

void folder_release(struct result_folder *folder, bool unused)
{
    if (!folder)
        return;
    folder_free_reserve(folder);
    folder_seal(folder, NULL);
    ARRAY_EACH (part, &folder->parts)
        folder_release(*part, unused || !(*part)->planned.entries.count);
    if (unused && folder->claimed && !folder->continued)
        withdraw(folder);
    if (unused && folder->created)
        rmdir(folder->path);
    if (folder->lock >= 0)
        close(folder->lock);
    manifest_free(&folder->earlier);
    manifest_free(&folder->planned);
    ARRAY_FREE(&folder->parts);
    memory_free(folder->path);
    memory_free(folder);
}
