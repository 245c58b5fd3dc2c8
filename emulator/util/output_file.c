#include "emulator/util/output_file.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emulator/util/text.h"

static bool finish(struct output_file *file, int cause, struct error *error)
{
    if (cause) {
        error_set(error, "cannot write %s: %s", file->path, strerror(cause));
        unlink(file->temporary);
    }
    memory_free(file->path);
    memory_free(file->temporary);
    *file = (struct output_file){0};
    return !cause;
}

bool output_file_open(struct output_file *file, const char *folder, const char *name,
                      struct error *error)
{
    file->path = text_format("%s/%s", folder, name);
    file->temporary = text_format("%s.part", file->path);
    file->stream = fopen(file->temporary, "we");
    return file->stream || finish(file, errno ? errno : EIO, error);
}

bool output_file_commit(struct output_file *file, struct error *error)
{
    int cause = fflush(file->stream) != 0 ? errno : 0;
    if (!cause && ferror(file->stream))
        cause = EIO;
    if (fclose(file->stream) != 0 && !cause)
        cause = errno;
    if (!cause && rename(file->temporary, file->path) != 0)
        cause = errno;
    return finish(file, cause, error);
}

bool folder_create(const char *path, struct error *error)
{
    char *prefix = text_copy(path);
    for (char *slash = prefix; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(prefix, 0777); /* a failure shows below */
        *slash = '/';
    }
    memory_free(prefix);
    struct stat status;
    if (mkdir(path, 0777) == 0 ||
        (errno == EEXIST && stat(path, &status) == 0 && S_ISDIR(status.st_mode)))
        return true;
    return error_set(error, "cannot create the folder %s: %s", path, strerror(errno));
}
