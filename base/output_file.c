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
    if (cause)
        error_set(error, "cannot write %s: %s", file->path, strerror(cause));
    if (cause && file->temporary)
        unlink(file->temporary);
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

/* Gives the file a name that no other has. If it is not open yet, it is created. */
static bool give_name(struct output_file *file)
{
    char source[32], *folder = path_folder(file->path);
    snprintf(source, sizeof source, "/proc/self/fd/%d", file->stream ? fileno(file->stream) : -1);
    int cause = EEXIST;
    for (unsigned attempt = 0; cause == EEXIST; attempt++) {
        char *name = text_format("%s/.part-%d-%u", folder, getpid(), attempt);
        if (file->stream ? linkat(AT_FDCWD, source, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0
                         : (file->stream = fopen(name, "wxe")) != NULL)
            file->temporary = text_copy(name);
        cause = file->temporary ? 0 : errno;
        memory_free(name);
    }
    memory_free(folder);
    errno = cause;
    return !cause;
}

bool output_file_open(struct output_file *file, const char *folder, const char *name,
                      struct error *error)
{
    *file = (struct output_file){.path = text_format("%s/%s", folder, name)};
    /* `name` may lead into a subfolder, and a link to there from another folder can be refused. */
    char *own_folder = path_folder(file->path);
    file->stream = open_unnamed(own_folder);
    memory_free(own_folder);
    return file->stream || give_name(file) || finish(file, errno ? errno : EIO, error);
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
    if (!cause && !file->temporary && !give_name(file))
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

bool path_exists(const char *path)
{
    return lstat(path, &(struct stat){0}) == 0;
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
