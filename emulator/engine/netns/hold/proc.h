/* Reading about a task under /proc. */
#pragma once

#include <poll.h>
#include <stdio.h>
#include <sys/types.h>

#include "base/base.h"

struct proc_text {
    char text[64];
};

struct proc_text proc_path(pid_t task, const char *name);

/* The start of a file, as a string. False if it is empty or has gone. */
bool proc_read(pid_t task, const char *name, char *text, size_t size);

/* The name of its program, safe to print. */
struct proc_text proc_name(pid_t task);

/* Whether poll would find one of these descriptors of the process ready at once. */
bool proc_has_ready(pid_t process, const struct pollfd *sources, size_t count);

bool proc_read_memory(pid_t task, uint64_t address, void *bytes, size_t size);
bool proc_write_memory(pid_t task, uint64_t address, const void *bytes, size_t size);
