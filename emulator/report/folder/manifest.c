#include "emulator/report/folder/manifest.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/output_file.h"
#include "base/tree.h"
#include "emulator/engine/node_folder.h"
#include "emulator/model/scenario.h"
#include "emulator/report/signature.h"

#define HEADING "# What Hopyard wrote in this folder. It removes and replaces nothing else.\n"

enum {
    WRITING_SECONDS_MAX = 60, /* from a run's summary to its last file */
    TEXT_SECONDS_MAX = 3,     /* and to the small ones that people edit, which follow it at once */
};

static const char marks[] = {[ENTRY_OPEN] = 'o', [ENTRY_SEALED] = 's', [ENTRY_PART] = 'p'};

void manifest_init(struct manifest *manifest)
{
    *manifest = (struct manifest){0};
    names_init(&manifest->names);
}

void manifest_free(struct manifest *manifest)
{
    names_free(&manifest->names);
    ARRAY_FREE(&manifest->entries);
}

/* A folder may come from anyone, so no name may lead out of it. */
static bool is_listable(const char *name)
{
    char *whole = text_format("/%s", name);
    bool listable = *name && !strchr(name, '\n') && !strstr(whole, "//") && !strstr(whole, "/./") &&
                    !strstr(whole, "/../") && fnmatch("*/..", whole, 0) != 0 &&
                    fnmatch("*/.", whole, 0) != 0;
    memory_free(whole);
    return listable;
}

void manifest_set(struct manifest *manifest, const char *name, struct entry entry)
{
    if (!is_listable(name))
        return;
    uint32_t index = names_add(&manifest->names, name);
    if (index == manifest->entries.count)
        ARRAY_PUSH(NULL, &manifest->entries, entry);
    manifest->entries.items[index] = entry;
}

struct entry manifest_get(const struct manifest *manifest, const char *name)
{
    uint32_t index = names_find(&manifest->names, name);
    return index == NO_NAME ? (struct entry){0} : manifest->entries.items[index];
}

static bool read_entries(struct manifest *manifest, FILE *stream)
{
    char line[PATH_MAX + 32];
    if (!fgets(line, sizeof line, stream) || strcmp(line, HEADING) != 0)
        return false;
    while (fgets(line, sizeof line, stream)) {
        line[strcspn(line, "\n")] = '\0';
        const char *mark = *line ? memchr(marks, *line, sizeof marks) : NULL;
        char *end = line;
        uint64_t digest = mark ? strtoull(line + 1, &end, 16) : 0;
        if (!mark || *end != ' ')
            return false;
        manifest_set(manifest, end + 1, (struct entry){mark - marks, digest});
    }
    return true;
}

bool manifest_read(struct manifest *manifest, const char *folder, struct error *error)
{
    char *path = text_format("%s/" MANIFEST_FILE, folder);
    FILE *stream = path_is_special(path) ? NULL : fopen(path, "re");
    manifest->trusted = stream && read_entries(manifest, stream);
    if (stream)
        fclose(stream);
    bool ok = manifest->trusted || !path_exists(path) || refuse_foreign_file(path, error);
    memory_free(path);
    return ok;
}

bool manifest_save(const struct manifest *manifest, const char *folder, struct error *error)
{
    size_t count = 0;
    ARRAY_EACH (entry, &manifest->entries)
        count += entry->state != ENTRY_DROPPED;
    if (!count) {
        char *path = text_format("%s/" MANIFEST_FILE, folder);
        unlink(path);
        memory_free(path);
        return true;
    }
    struct output_file file;
    if (!output_file_open(&file, folder, MANIFEST_FILE, error))
        return false;
    fputs(HEADING, file.stream);
    for (size_t i = 0; i < manifest->entries.count; i++) {
        const struct entry *entry = &manifest->entries.items[i];
        if (entry->state != ENTRY_DROPPED)
            fprintf(file.stream, "%c %016" PRIx64 " %s\n", marks[entry->state], entry->digest,
                    manifest->names.texts.items[i]);
    }
    return output_file_commit(&file, error);
}

/* Its type and size, and a CRC-32 of a plain file's content or of a link's target. */
static uint64_t digest_of(const char *path, const struct stat *status)
{
    uint8_t chunk[1 << 16];
    uLong sum = (status->st_mode & S_IFMT);
    ssize_t size = S_ISLNK(status->st_mode) ? readlink(path, (char *)chunk, sizeof chunk) : 0;
    if (size > 0)
        sum = crc32(sum, chunk, (uInt)size);
    int file = S_ISREG(status->st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return sum;
    while ((size = read(file, chunk, sizeof chunk)) > 0)
        sum = crc32(sum, chunk, (uInt)size);
    close(file);
    return (uint64_t)status->st_size << 32 | sum;
}

void manifest_seal(struct manifest *manifest, const char *folder, const char *name)
{
    manifest_set(manifest, name, (struct entry){ENTRY_DROPPED, 0});
    word_array found = {0};
    tree_list(folder, name, &found);
    ARRAY_EACH (file, &found) {
        char *path = text_format("%s/%s", folder, *file);
        struct stat status;
        if (lstat(path, &status) == 0)
            manifest_set(manifest, *file, (struct entry){ENTRY_SEALED, digest_of(path, &status)});
        memory_free(path);
    }
    words_free(&found);
}

static bool passes_a_link(const char *folder, const char *name)
{
    bool linked = false;
    for (const char *slash = name; !linked && (slash = strchr(slash + 1, '/'));) {
        char *path = text_format("%s/%.*s", folder, (int)(slash - name), name);
        struct stat status;
        linked = lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
        memory_free(path);
    }
    return linked;
}

static bool is_in_open_folder(const struct manifest *manifest, const char *name)
{
    bool inside = false;
    for (size_t length = strlen(name); !inside && length > 0; length--) {
        if (name[length] && name[length] != '/')
            continue;
        char *folder = text_format("%.*s/", (int)length, name);
        inside = manifest_get(manifest, folder).state == ENTRY_OPEN;
        memory_free(folder);
    }
    return inside;
}

/* A daemon may write under any name, but not after the summary. */
static enum owner judge_daemons_file(const struct manifest *manifest, const char *name,
                                     const struct stat *status)
{
    const struct timespec *end = &manifest->changed, *changed = &status->st_ctim;
    if (S_ISDIR(status->st_mode) || S_ISSOCK(status->st_mode) ||
        fnmatch(NODES_FOLDER "/*/" DAEMON_LOG, name, FNM_PATHNAME) == 0)
        return OWNER_HOPYARD;
    bool later = end->tv_sec && (changed->tv_sec != end->tv_sec ? changed->tv_sec > end->tv_sec
                                                                : changed->tv_nsec > end->tv_nsec);
    return later ? OWNER_USER : OWNER_DOUBTFUL;
}

/* Format 1 shared a sweep's imported files by a link. */
static bool links_to_inputs(const char *path)
{
    char target[PATH_MAX] = "";
    return readlink(path, target, sizeof target - 1) > 0 &&
           fnmatch("../../../../inputs/*/imports", target, FNM_PATHNAME) == 0;
}

static enum owner judge_unsealed(const struct manifest *manifest, const char *path,
                                 const char *name, const struct stat *status)
{
    bool listed = manifest_get(manifest, name).state == ENTRY_OPEN;
    bool is_text = fnmatch("@(*.csv|*.yaml|imports/*)", name, FNM_EXTMATCH) == 0;
    time_t delay = is_text ? TEXT_SECONDS_MAX : WRITING_SECONDS_MAX;
    if (manifest->written.tv_sec && status->st_mtime > manifest->written.tv_sec + delay)
        return OWNER_USER;
    if (!listed && manifest->trusted && is_in_open_folder(manifest, name))
        return judge_daemons_file(manifest, name, status);
    if (!listed || !S_ISREG(status->st_mode))
        return listed && links_to_inputs(path) ? OWNER_HOPYARD : OWNER_USER;
    if (fnmatch("imports/*", name, 0) == 0)
        return manifest->written.tv_sec ? OWNER_HOPYARD : OWNER_DOUBTFUL;
    /* Users write scenarios too, and empty files say nothing of themselves. */
    if (!manifest->trusted && (!status->st_size || strcmp(name, "scenario.yaml") == 0))
        return OWNER_USER;
    return !status->st_size || signature_fits(path, name) ? OWNER_HOPYARD : OWNER_USER;
}

enum owner manifest_find_owner(const struct manifest *manifest, const char *folder,
                               const char *name)
{
    char *path = text_format("%s/%s", folder, name);
    struct entry entry = manifest_get(manifest, name);
    struct stat status;
    enum owner owner = OWNER_USER;
    if (lstat(path, &status) != 0)
        owner = OWNER_NOBODY;
    else if (entry.state != ENTRY_SEALED && !passes_a_link(folder, name))
        owner = judge_unsealed(manifest, path, name, &status);
    else if (entry.state == ENTRY_SEALED && ((S_ISREG(status.st_mode) && !status.st_size) ||
                                             digest_of(path, &status) == entry.digest))
        owner = OWNER_HOPYARD;
    memory_free(path);
    return owner;
}
