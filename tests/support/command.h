/*
 * Running the built programs from a test. Any failure here fails the test. Everything returned
 * lasts until the test ends, when unfinished commands are killed and the scratch folder is removed.
 */
#pragma once

#include <jansson.h>
#include <string.h>
#include <sys/types.h>

#include "base/linux/stopwatch.h"

/* The test's own folder, in which its commands run. */
const char *scratch_folder(void);
const char *scratch_path(const char *name);
const char *scratch_write(const char *name, const char *text); /* returns the path */
PRINTF_LIKE(1) const char *scratch_format(const char *format, ...);

/* In these, a relative name is in the scratch folder. */
bool scratch_exists(const char *name);
const char *scratch_read(const char *name);
json_t *scratch_read_json(const char *name);

json_t *scratch_parse_json(const char *text);

/* The value at a path such as "data.delay_ms.mean" or "node_list.0.x"; NULL if there is none. */
json_t *json_at(json_t *root, const char *path);
double json_number_at(json_t *root, const char *path); /* true is 1, and false is 0 */

/* A program in $HOPYARD_BUILD. */
const char *built_program(const char *name);

struct command {
    pid_t pid;       /* also its process group; 0 once it has been waited for */
    int status;      /* the exit status, or minus the signal that killed it */
    const char *out; /* what it has written, as of the last call below */
    const char *err;
    unsigned number; /* among the test's commands */
};

#define ARGUMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define HOPYARD(...) ARGUMENTS(built_program("hopyard"), __VA_ARGS__)

/* Starts `arguments`, searching PATH. `prepare` may be NULL; it runs in the child before exec. */
struct command *command_spawn(const char *const *arguments, void (*prepare)(void));

/* Waits until the command has written `text` to either stream. */
void command_await_output(struct command *command, const char *text);

/* Waits for the command to end, and returns it. A sanitiser's report fails the test. */
struct command *command_wait(struct command *command);

/* Whether this is one of the test's commands, and has not been waited for. */
bool command_is_running(pid_t pid);

/* Both steps. For example: command_execute(HOPYARD("check", "line"))->status */
struct command *command_execute(const char *const *arguments);

/* Waits for the command, asserts its status, expects `message` among its errors, and returns it. */
struct command *command_expect(struct command *command, int status, const char *message);

#define EXPECT_TEXT(text, part)                                            \
    do {                                                                   \
        const char *whole_ = (text), *part_ = (part);                      \
        cr_expect(strstr(whole_, part_), "no '%s' in: %s", part_, whole_); \
    } while (0)

size_t lines_in(const char *text);

/* Waits until the condition holds, and fails the test if that takes two minutes. */
#define AWAIT(condition)                                     \
    for (nanos await_start = stopwatch_now(); !(condition);) \
    await_pause(await_start, #condition)

void await_pause(nanos start, const char *condition);
