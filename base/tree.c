#include "base/tree.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"

static bool is_among(const char *name, const char *const *names)
{
    for (; names && *names; names++)
        if (strcmp(name, *names) == 0)
            return true;
    return false;
}

static bool list(const char *path, const char *const *skipped, word_array *names,
                 struct error *error)
{
    DIR *folder = opendir(path);
    if (!folder)
        return error_set(error, "cannot read %s: %s", path, strerror(errno));
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (!is_among(entry->d_name, (const char *[]){".", "..", NULL}) &&
            !is_among(entry->d_name, skipped))
            ARRAY_PUSH(NULL, names, text_copy(entry->d_name));
    closedir(folder);
    return true;
}

bool tree_remove(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && !tree_empty(path, NULL, error))
        return false;
    return remove(path) == 0 || errno == ENOENT ||
           error_set(error, "cannot remove %s: %s", path, strerror(errno));
}

bool tree_empty(const char *path, const char *spared, struct error *error)
{
    word_array names = {0};
    bool ok = list(path, (const char *[]){spared, NULL}, &names, error);
    for (size_t i = 0; ok && i < names.count; i++) {
        char *entry = text_format("%s/%s", path, names.items[i]);
        ok = tree_remove(entry, error);
        memory_free(entry);
    }
    words_free(&names);
    return ok;
}

static bool copy_link(const char *path, const char *copy, struct error *error)
{
    char target[PATH_MAX] = "";
    return (readlink(path, target, sizeof target - 1) >= 0 && symlink(target, copy) == 0) ||
           error_set(error, "cannot copy %s: %s", path, strerror(errno));
}

static bool copy_entry(const char *from, const char *to, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", from, name), *copy = text_format("%s/%s", to, name);
    struct stat status;
    bool ok = true;
    if (lstat(path, &status) != 0)
        ok = error_set(error, "cannot read %s: %s", path, strerror(errno));
    else if (S_ISDIR(status.st_mode))
        ok = tree_copy(path, copy, NULL, error);
    else if (S_ISLNK(status.st_mode))
        ok = copy_link(path, copy, error);
    else if (S_ISREG(status.st_mode))
        ok = output_file_copy(fopen(path, "re"), path, to, name, error);
    memory_free(path);
    memory_free(copy);
    return ok;
}

bool tree_copy(const char *from, const char *to, const char *const *skipped, struct error *error)
{
    word_array names = {0};
    bool ok = folder_create(to, error) && list(from, skipped, &names, error);
    for (size_t i = 0; ok && i < names.count; i++)
        ok = copy_entry(from, to, names.items[i], error);
    words_free(&names);
    return ok;
}
