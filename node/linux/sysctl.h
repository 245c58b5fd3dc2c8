/* Integer settings under /proc/sys. Those under net/ belong to the caller's network namespace. */
#pragma once

#include "node/core/error.h"

/* Names use slashes: "net/ipv4/ip_forward". Both leave the cause of a failure in errno. */
bool sysctl_read(const char *name, long *value);
bool sysctl_write(const char *name, long value);

struct sysctl_name {
    char text[96];
};

/* The name of an interface's IPv4 setting. The interface may be "all" or "default". */
struct sysctl_name sysctl_of_interface(const char *interface, const char *setting);

/* What a node needs of an interface to relay packets through it. */
struct relay_setting {
    const char *name; /* NULL ends the list */
    long value;
    bool also_all; /* the value for "all" would override the interface's own */
};

extern const struct relay_setting relay_settings[];
