/* Integer settings under /proc/sys. Those under net/ belong to the caller's network namespace. */
#pragma once

#include "base/error.h"

/* Names use slashes: "net/ipv4/ip_forward". Both leave the cause of a failure in errno. */
bool sysctl_read(const char *name, long *value);
bool sysctl_write(const char *name, long value);

/* The same for a path from an open folder. */
bool sysctl_write_at(int folder, const char *path, long value);

/* What a node needs of an interface to relay packets through it. */
struct relay_setting {
    const char *name; /* NULL ends the list */
    long value;
    bool also_all; /* the value for "all" would override the interface's own */
};

extern const struct relay_setting relay_settings[];
