#include "emulator/live/registry.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/sockets.h"

#define SUFFIX ".sock"

enum {
    NAME_LENGTH_MAX = 32,
};

static char *choose_folder(void)
{
    const char *chosen = getenv(REGISTRY_VARIABLE), *session = getenv("XDG_RUNTIME_DIR");
    struct stat status;
    if (chosen && *chosen)
        return text_absolute_path(chosen);
    /* After su, the variable may still name another user's folder. */
    if (session && *session == '/' && stat(session, &status) == 0 && status.st_uid == geteuid())
        return text_format("%s/hopyard", session);
    return text_format("/tmp/hopyard-%u", geteuid());
}

static bool check_folder(const char *path, struct error *error)
{
    struct stat status;
    if ((mkdir(path, 0700) < 0 && errno != EEXIST) || lstat(path, &status) < 0)
        return error_set(error, "cannot create %s: %s; set " REGISTRY_VARIABLE " to another folder",
                         path, strerror(errno));
    return (S_ISDIR(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & 077)) ||
           error_set(error,
                     "%s must be a folder of your own that is closed to others (mode 700); or "
                     "set " REGISTRY_VARIABLE " to one",
                     path);
}

char *registry_folder(struct error *error)
{
    char *path = choose_folder();
    if (check_folder(path, error))
        return path;
    memory_free(path);
    return NULL;
}

/* Returns the folder, locked so that no name is judged stale between its bind and its listen. */
static int open_place(const char *name, struct sockaddr_un *address, struct error *error)
{
    if (!text_is_plain_name(name, NAME_LENGTH_MAX)) {
        error_set(error, "a mesh's name has " PLAIN_NAME_RULE, NAME_LENGTH_MAX);
        return -1;
    }
    char *path = registry_folder(error);
    if (!path)
        return -1;
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    size_t length =
        (size_t)snprintf(address->sun_path, sizeof address->sun_path, "%s/%s" SUFFIX, path, name);
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (length >= sizeof address->sun_path)
        errno = ENAMETOOLONG;
    if (length >= sizeof address->sun_path || folder < 0 || flock(folder, LOCK_EX) < 0) {
        error_set(error,
                  "cannot keep a socket in %s: %s; set " REGISTRY_VARIABLE " to another folder",
                  path, strerror(errno));
        descriptor_close(&folder);
    }
    memory_free(path);
    return folder;
}

/* -1 with ENOENT in errno if nothing listens there. */
static int reach(const struct sockaddr_un *address)
{
    int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (connection < 0 ||
        connect(connection, (const struct sockaddr *)address, sizeof *address) == 0)
        return connection;
    int cause = errno;
    close(connection);
    struct stat status;
    if (cause == ECONNREFUSED && lstat(address->sun_path, &status) == 0 && S_ISSOCK(status.st_mode))
        unlink(address->sun_path);
    errno = cause == ECONNREFUSED ? ENOENT : cause;
    return -1;
}

static bool start_listening(struct registration *registration, struct error *error)
{
    const struct sockaddr_un *address = &registration->address;
    struct stat status;
    registration->socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (registration->socket < 0 ||
        bind(registration->socket, (const struct sockaddr *)address, sizeof *address) < 0 ||
        chmod(address->sun_path, 0600) < 0 || listen(registration->socket, SOMAXCONN) < 0 ||
        stat(address->sun_path, &status) < 0) {
        error_set(error, "cannot listen on %s: %s", address->sun_path, strerror(errno));
        descriptor_close(&registration->socket);
        return false;
    }
    registration->device = status.st_dev;
    registration->inode = status.st_ino;
    return true;
}

bool registry_claim(struct registration *registration, const char *name, struct error *error)
{
    int folder = open_place(name, &registration->address, error);
    if (folder < 0)
        return false;
    int rival = reach(&registration->address);
    bool claimed =
        rival < 0 ? start_listening(registration, error)
                  : error_set(error, "a mesh named %s is up already; end it with: hopyard down %s",
                              name, name);
    descriptor_close(&rival);
    close(folder);
    return claimed;
}

bool registry_holds(const struct registration *registration)
{
    struct stat status;
    if (stat(registration->address.sun_path, &status) < 0)
        return errno != ENOENT;
    return status.st_dev == registration->device && status.st_ino == registration->inode;
}

void registry_release(const struct registration *registration)
{
    if (registry_holds(registration))
        unlink(registration->address.sun_path);
}

int registry_connect(const char *name, struct error *error)
{
    struct sockaddr_un address;
    int folder = open_place(name, &address, error);
    if (folder < 0)
        return -1;
    int connection = reach(&address);
    if (connection < 0 && errno == ENOENT)
        error_set(error,
                  "no mesh named %s is up; hopyard ps lists yours, and one that has ended says why "
                  "in mesh.log among its results",
                  name);
    else if (connection < 0)
        error_set(error, "cannot reach the mesh %s: %s", name, strerror(errno));
    close(folder);
    return connection;
}

bool registry_list(word_array *names, struct error *error)
{
    char *path = registry_folder(error);
    if (!path)
        return false;
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        error_set(error, "cannot read %s: %s", path, strerror(errno));
    for (int i = 0; i < count; i++) {
        const char *file = entries[i]->d_name, *dot = strrchr(file, '.');
        if (dot && strcmp(dot, SUFFIX) == 0)
            ARRAY_PUSH(NULL, names, text_format("%.*s", (int)(dot - file), file));
        free(entries[i]);
    }
    free(entries);
    memory_free(path);
    return count >= 0;
}
