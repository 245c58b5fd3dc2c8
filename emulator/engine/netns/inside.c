#include "emulator/engine/netns/inside.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/output_file.h"
#include "base/text.h"
#include "emulator/engine/netns/sole_user.h"
#include "emulator/model/address.h"

/* An ordinary user's PATH lacks these, where routing daemons and network tools live. */
#define SYSTEM_PATH "/usr/local/sbin:/usr/sbin:/sbin"
#define HOSTS "/etc/hosts"
/* Any folder will do for a moment's use, and this one is sure to exist. */
#define WORKBENCH "/proc"

static bool is_host_name(const char *name)
{
    for (const char *c = name; *c; c++)
        if ((unsigned char)*c <= ' ' || *c == '#')
            return false;
    return true;
}

static void append_file(FILE *stream, const char *path)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    for (int c; (c = fgetc(file)) != EOF;)
        fputc(c, stream);
    fclose(file);
}

int inside_list_hosts(const struct scenario *scenario)
{
    int hosts = memfd_create("hosts", MFD_CLOEXEC);
    FILE *stream = hosts < 0 ? NULL : fdopen(fcntl(hosts, F_DUPFD_CLOEXEC, 0), "w");
    if (!stream) {
        descriptor_close(&hosts);
        return -1;
    }
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (is_host_name(scenario->nodes.items[node].name))
            fprintf(stream, "%s %s\n", ipv4_format(address_of_node(node)).text,
                    scenario->nodes.items[node].name);
    append_file(stream, HOSTS);
    if (fclose(stream) != 0)
        descriptor_close(&hosts);
    return hosts;
}

static bool copy_to(const char *path, int source)
{
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    off_t offset = 0;
    ssize_t size = file < 0 ? -1 : 1;
    while (size > 0)
        size = sendfile(file, source, &offset, INT_MAX / 2);
    descriptor_close(&file);
    return size == 0;
}

/* A file in memory cannot be mounted, so it is copied to a file system that only this one sees. */
static bool mount_hosts(int hosts)
{
    if (mount("tmpfs", WORKBENCH, "tmpfs", 0, NULL) < 0)
        return false;
    bool mounted = copy_to(WORKBENCH "/hosts", hosts) &&
                   mount(WORKBENCH "/hosts", HOSTS, NULL, MS_BIND, NULL) == 0;
    int cause = errno;
    umount2(WORKBENCH, MNT_DETACH);
    errno = cause;
    return mounted;
}

static bool mount_view(int hosts)
{
    const unsigned long plain = MS_NOSUID | MS_NODEV | MS_NOEXEC;
    if (unshare(CLONE_NEWNS) < 0 || mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) < 0)
        return false;
    /* A container may refuse the first two. The third hides a cache of the machine's own names. */
    mount("proc", "/proc", "proc", plain, NULL);
    mount("sysfs", "/sys", "sysfs", plain, NULL);
    mount("tmpfs", "/run/nscd", "tmpfs", plain, NULL);
    return mount_hosts(hosts);
}

void inside_furnish(const char *node_name, int hosts)
{
    if (!mount_view(hosts))
        fprintf(stderr, "warning: the nodes' names will not resolve: cannot cover " HOSTS ": %s\n",
                strerror(errno));
    if (unshare(CLONE_NEWUTS) == 0 && sethostname(node_name, strnlen(node_name, HOST_NAME_MAX)) < 0)
        fprintf(stderr, "warning: cannot set the host name: %s\n", strerror(errno));
    sole_user_humour_programs();
}

static bool is_within(const char *path, const char *folder)
{
    return strncmp(path, folder, strlen(folder)) == 0 && path[strlen(folder)] == '/';
}

/* The node's folder is the working one, so it can be reached even once it is hidden. */
static bool cover(const char *node_folder, const char *path)
{
    char *own = text_format(PRIVATE_FOLDER "%s", path);
    bool covered =
        mount(own, path, NULL, MS_BIND, NULL) == 0 &&
        (!is_within(node_folder, path) || (folder_create(node_folder, &(struct error){0}) &&
                                           mount(".", node_folder, NULL, MS_BIND, NULL) == 0));
    memory_free(own);
    return covered;
}

void inside_cover(const char *node_folder, char *const *paths)
{
    if (!*paths)
        return;
    /* Whatever inside_furnish managed, these mounts must not be the machine's. */
    bool covered =
        unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) == 0;
    int before = open(".", O_PATH | O_CLOEXEC);
    covered = covered && chdir(node_folder) == 0;
    while (covered && *paths && (covered = cover(node_folder, *paths)))
        paths++;
    if (!covered) {
        fprintf(stderr, "hopyard: cannot give the node its own %s: %s\n", *paths, strerror(errno));
        _exit(EXIT_CANNOT_RUN);
    }
    if (fchdir(before) < 0)
        perror("warning: cannot return to the working folder");
    descriptor_close(&before);
}

static void append_from_each(char **path, const char *bases, const char *relative)
{
    char *copy = text_copy(bases);
    for (char *rest = copy, *base; (base = strsep(&rest, ":"));) {
        char *folder = text_format("%s/%s", base, relative);
        if (access(folder, X_OK) == 0)
            text_append(path, ":%s", folder);
        memory_free(folder);
    }
    memory_free(copy);
}

char *inside_search_path(const word_array *further)
{
    const char *given = getenv("PATH");
    char *bases = text_format("%s:" SYSTEM_PATH, given ? given : "/usr/local/bin:/usr/bin:/bin");
    char *path = text_copy(bases);
    for (size_t i = 0; further && i < further->count; i++) {
        if (further->items[i][0] == '/')
            text_append(&path, ":%s", further->items[i]);
        else
            append_from_each(&path, bases, further->items[i]);
    }
    memory_free(bases);
    return path;
}

bool inside_can_find(const char *program, const word_array *further)
{
    if (strchr(program, '/'))
        return access(program, X_OK) == 0;
    char *path = inside_search_path(further);
    bool found = false;
    for (char *rest = path, *folder; !found && (folder = strsep(&rest, ":"));) {
        char *file = text_format("%s/%s", folder, program);
        found = access(file, X_OK) == 0;
        memory_free(file);
    }
    memory_free(path);
    return found;
}

_Noreturn void inside_execute(char *const *arguments)
{
    char *path = inside_search_path(NULL);
    setenv("PATH", path, true);
    memory_free(path);
    if (!*arguments) {
        fputs("hopyard: no word of the command is left for this node\n", stderr);
        _exit(EXIT_NOT_FOUND);
    }
    execvp(arguments[0], arguments);
    /* Otherwise a folder in PATH that is closed to this user would be given as the cause. */
    if (errno == EACCES && !strchr(arguments[0], '/'))
        errno = ENOENT;
    int status = errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
    fprintf(stderr, "hopyard: cannot run %s: %s\n", arguments[0], strerror(errno));
    _exit(status);
}
