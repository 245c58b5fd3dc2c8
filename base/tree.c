#include "base/tree.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"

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

void tree_list(const char *folder, const char *name, word_array *names)
{
    size_t length = strlen(name);
    char *own = text_format("%.*s", (int)(length - (length && name[length - 1] == '/')), name);
    char *path = text_format("%s/%s", folder, own);
    struct stat status;
    word_array entries = {0};
    bool exists = lstat(path, &status) == 0;
    if (exists && S_ISDIR(status.st_mode))
        list(path, NULL, &entries, &(struct error){0});
    ARRAY_EACH (entry, &entries) {
        char *below = text_format("%s/%s", own, *entry);
        tree_list(folder, below, names);
        memory_free(below);
    }
    if (exists)
        ARRAY_PUSH(NULL, names, text_copy(own));
    words_free(&entries);
    memory_free(path);
    memory_free(own);
}

bool tree_remove(const char *path, struct error *error)
{
    word_array names = {0};
    const char *root = *path == '/' ? "" : ".";
    tree_list(root, path, &names);
    bool ok = true;
    ARRAY_EACH (name, &names)
        ok = ok && (remove(*name) == 0 ||
                    error_set(error, "cannot remove %s: %s", *name, strerror(errno)));
    words_free(&names);
    return ok;
}

static bool copy_file(const char *path, const char *copy, struct error *error)
{
    FILE *from = fopen(path, "re");
    if (!from)
        return error_set(error, "cannot read %s: %s", path, strerror(errno));
    struct output_file to;
    bool ok = output_file_open_path(&to, copy, error);
    char buffer[1 << 16];
    for (size_t size; ok && (size = fread(buffer, 1, sizeof buffer, from)) > 0;)
        fwrite(buffer, 1, size, to.stream);
    if (ok && ferror(from)) {
        ok = error_set(error, "cannot read %s: %s", path, strerror(errno));
        output_file_discard(&to);
    }
    fclose(from);
    return ok && output_file_commit(&to, error);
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
    else if (path_exists(copy))
        ok = error_set(error, "cannot copy %s: %s is in the way", path, copy);
    else if (S_ISLNK(status.st_mode))
        ok = copy_link(path, copy, error);
    else if (S_ISREG(status.st_mode))
        ok = copy_file(path, copy, error);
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
