#include "base/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"

static bool finish(struct output_file *file, int cause, struct error *error)
{
    if (cause) {
        error_set(error, "cannot write %s: %s", file->path, strerror(cause));
        unlink(file->temporary);
    }
    memory_free(file->path);
    memory_free(file->temporary);
    *file = (struct output_file){0};
    errno = cause;
    return !cause;
}

/* Not every file system has such files, and one can be given a name only through /proc. */
static FILE *open_unnamed(const char *folder)
{
    if (access("/proc/self/fd", X_OK) != 0)
        return NULL;
    int descriptor = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    return descriptor < 0 ? NULL : fdopen(descriptor, "w");
}

static bool give_name(const struct output_file *file)
{
    char source[32];
    snprintf(source, sizeof source, "/proc/self/fd/%d", fileno(file->stream));
    unlink(file->temporary);
    return linkat(AT_FDCWD, source, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) == 0;
}

bool output_file_open(struct output_file *file, const char *folder, const char *name,
                      struct error *error)
{
    file->path = text_format("%s/%s", folder, name);
    file->temporary = text_format("%s.part", file->path);
    /* `name` may lead into a subfolder, and a link to there from another folder can be refused. */
    char *own_folder = path_folder(file->path);
    file->stream = open_unnamed(own_folder);
    memory_free(own_folder);
    file->unnamed = file->stream;
    if (!file->unnamed)
        file->stream = fopen(file->temporary, "we");
    return file->stream || finish(file, errno ? errno : EIO, error);
}

bool output_file_open_path(struct output_file *file, const char *path, struct error *error)
{
    char *folder = path_folder(path);
    const char *slash = strrchr(path, '/');
    bool opened = output_file_open(file, folder, slash ? slash + 1 : path, error);
    memory_free(folder);
    return opened;
}

bool output_file_commit(struct output_file *file, struct error *error)
{
    int cause = fflush(file->stream) != 0 ? errno : 0;
    if (!cause && ferror(file->stream))
        cause = errno ? errno : EIO;
    if (!cause && file->unnamed && !give_name(file))
        cause = errno;
    if (fclose(file->stream) != 0 && !cause)
        cause = errno;
    if (!cause && rename(file->temporary, file->path) != 0)
        cause = errno;
    return finish(file, cause, error);
}

void output_file_discard(struct output_file *file)
{
    fclose(file->stream);
    finish(file, ECANCELED, &(struct error){0});
}

static bool copy_and_commit(FILE *from, const char *path, struct output_file *copy,
                            struct error *error)
{
    char buffer[1 << 16];
    for (size_t size; (size = fread(buffer, 1, sizeof buffer, from)) > 0;)
        fwrite(buffer, 1, size, copy->stream);
    if (!ferror(from))
        return output_file_commit(copy, error);
    int cause = errno ? errno : EIO;
    output_file_discard(copy);
    return error_set(error, "cannot read %s: %s", path, strerror(cause));
}

bool output_file_copy(FILE *from, const char *path, const char *folder, const char *name,
                      struct error *error)
{
    if (!from)
        return error_set(error, "cannot read %s: %s", path, strerror(errno));
    struct output_file copy;
    bool copied =
        output_file_open(&copy, folder, name, error) && copy_and_commit(from, path, &copy, error);
    fclose(from);
    return copied;
}

FILE *scratch_file_open(const char *folder, struct error *error)
{
    char *path = text_format("%s/.scratch-XXXXXX", folder);
    int file = mkostemp(path, O_CLOEXEC);
    FILE *stream = file < 0 ? NULL : fdopen(file, "a+");
    if (!stream)
        error_set(error, "cannot write to %s: %s", folder, strerror(errno));
    if (file >= 0)
        unlink(path);
    memory_free(path);
    return stream;
}

char *path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? text_format("%.*s", (int)(slash - path), path) : text_copy(".");
}

bool path_is_special(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
}

bool folder_create(const char *path, struct error *error)
{
    char *prefix = text_copy(path);
    int parents_cause = ENOENT;
    for (char *slash = prefix; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(prefix, 0777) != 0 && errno != EEXIST && errno != ENOENT)
            parents_cause = errno;
        *slash = '/';
    }
    memory_free(prefix);
    struct stat status;
    if (mkdir(path, 0777) == 0 ||
        (errno == EEXIST && stat(path, &status) == 0 && S_ISDIR(status.st_mode)))
        return true;
    if (errno == ENOENT)
        errno = parents_cause;
    return error_set(error, "cannot create the folder %s: %s", path, strerror(errno));
}
