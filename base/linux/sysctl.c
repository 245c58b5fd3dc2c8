#include "base/linux/sysctl.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

const struct relay_setting relay_settings[] = {
    {"forwarding", 1, false},
    /* A packet leaves by the interface it came in on, and its sender cannot reach the next hop. */
    {"send_redirects", 0, true},
    {"accept_redirects", 0, false},
    /* A neighbour is heard before there is any route to it. */
    {"rp_filter", 0, true},
    /* A repaired path may lead back through the packet's source. */
    {"accept_local", 1, false},
    {0},
};

struct path {
    char text[128];
};

static struct path path_of(const char *name)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "/proc/sys/%s", name);
    return path;
}

static bool close_setting(int file, bool succeeded)
{
    int cause = errno;
    close(file);
    errno = cause;
    return succeeded;
}

bool sysctl_read(const char *name, long *value)
{
    int file = open(path_of(name).text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    char text[32] = "";
    bool succeeded = read(file, text, sizeof text - 1) > 0;
    *value = strtol(text, NULL, 10);
    return close_setting(file, succeeded);
}

bool sysctl_write(const char *name, long value)
{
    return sysctl_write_at(AT_FDCWD, path_of(name).text, value);
}

bool sysctl_write_at(int folder, const char *path, long value)
{
    int file = openat(folder, path, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    char text[32];
    int size = snprintf(text, sizeof text, "%ld\n", value);
    return close_setting(file, write(file, text, (size_t)size) == size);
}
