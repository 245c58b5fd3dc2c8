/* Running another program, which gets the library whatever environment it is given. */
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "node/hold/timers.h"
#include "node/hold/turn.h"

#define PRELOAD "LD_PRELOAD="

enum way {
    EXEC_PATH,
    EXEC_SEARCH,
    EXEC_DESCRIPTOR,
    SPAWN_PATH,
    SPAWN_SEARCH,
};

struct launch {
    enum way way;
    const char *path;
    char *const *arguments;
    int descriptor;
    pid_t *child;
    const posix_spawn_file_actions_t *files;
    const posix_spawnattr_t *attributes;
};

static int start(const struct launch *launch, char *const *environment)
{
    switch (launch->way) {
    case EXEC_PATH:
        return REAL(execve)(launch->path, launch->arguments, environment);
    case EXEC_SEARCH:
        return REAL(execvpe)(launch->path, launch->arguments, environment);
    case EXEC_DESCRIPTOR:
        return REAL(fexecve)(launch->descriptor, launch->arguments, environment);
    case SPAWN_PATH:
    case SPAWN_SEARCH:
        break;
    }
    return (launch->way == SPAWN_PATH ? REAL(posix_spawn) : REAL(posix_spawnp))(
        launch->child, launch->path, launch->files, launch->attributes, launch->arguments,
        environment);
}

static int start_held(const struct launch *launch, char *const *given)
{
    size_t count = 0, kept = 0;
    const char *others = "";
    for (; given && given[count]; count++)
        if (strncmp(given[count], PRELOAD, strlen(PRELOAD)) == 0)
            others = given[count] + strlen(PRELOAD);
    char *environment[count + 2], preload[sizeof PRELOAD HOLD_LIBRARY ":" + strlen(others)];
    if (strstr(others, HOLD_LIBRARY))
        snprintf(preload, sizeof preload, PRELOAD "%s", others);
    else
        snprintf(preload, sizeof preload, PRELOAD HOLD_LIBRARY "%s%s", *others ? ":" : "", others);
    for (size_t i = 0; i < count; i++)
        if (strncmp(given[i], PRELOAD, strlen(PRELOAD)) != 0)
            environment[kept++] = given[i];
    environment[kept++] = preload;
    environment[kept] = NULL;

    alarms_bequeath(launch->way < SPAWN_PATH);
    int result = start(launch, environment);
    alarms_bequeath(false);
    return result;
}

HELD(int, execve, const char *path, char *const *arguments, char *const *environment)
{
    return start_held(&(struct launch){EXEC_PATH, path, .arguments = arguments}, environment);
}

HELD(int, execv, const char *path, char *const *arguments)
{
    return held_execve(path, arguments, environ);
}

HELD(int, execvpe, const char *name, char *const *arguments, char *const *environment)
{
    return start_held(&(struct launch){EXEC_SEARCH, name, .arguments = arguments}, environment);
}

HELD(int, execvp, const char *name, char *const *arguments)
{
    return held_execvpe(name, arguments, environ);
}

HELD(int, fexecve, int descriptor, char *const *arguments, char *const *environment)
{
    return start_held(&(struct launch){EXEC_DESCRIPTOR, "", arguments, .descriptor = descriptor},
                      environment);
}

static int start_listed(enum way way, const char *path, char *first, va_list rest,
                        bool with_environment)
{
    size_t count = 1;
    va_list again;
    va_copy(again, rest);
    for (const char *word = first; word; word = va_arg(again, char *))
        count++;
    va_end(again);
    char *arguments[count];
    arguments[0] = first;
    for (size_t i = 1; i < count; i++)
        arguments[i] = va_arg(rest, char *);
    return start_held(&(struct launch){way, path, .arguments = arguments},
                      with_environment ? va_arg(rest, char **) : environ);
}

HELD(int, execl, const char *path, char *first, ...)
{
    va_list rest;
    va_start(rest, first);
    int result = start_listed(EXEC_PATH, path, first, rest, false);
    va_end(rest);
    return result;
}

HELD(int, execle, const char *path, char *first, ...)
{
    va_list rest;
    va_start(rest, first);
    int result = start_listed(EXEC_PATH, path, first, rest, true);
    va_end(rest);
    return result;
}

HELD(int, execlp, const char *name, char *first, ...)
{
    va_list rest;
    va_start(rest, first);
    int result = start_listed(EXEC_SEARCH, name, first, rest, false);
    va_end(rest);
    return result;
}

HELD(int, posix_spawn, pid_t *child, const char *path, const posix_spawn_file_actions_t *files,
     const posix_spawnattr_t *attributes, char *const *arguments, char *const *environment)
{
    return start_held(&(struct launch){SPAWN_PATH, path, arguments, -1, child, files, attributes},
                      environment);
}

HELD(int, posix_spawnp, pid_t *child, const char *name, const posix_spawn_file_actions_t *files,
     const posix_spawnattr_t *attributes, char *const *arguments, char *const *environment)
{
    return start_held(&(struct launch){SPAWN_SEARCH, name, arguments, -1, child, files, attributes},
                      environment);
}
