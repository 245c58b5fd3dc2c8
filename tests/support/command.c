#include "tests/support/command.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/array.h"

#define AWAIT_PATIENCE (120 * SECOND)

enum {
    EXEC_FAILED = 127,
};

/* Criterion gives each test a process of its own. */
static struct {
    char folder[32];
    pid_t owner;
    ARRAY(char *) texts;
    ARRAY(json_t *) documents;
    ARRAY(struct command *) commands;
} scratch;

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int type,
                        UNUSED struct FTW *walk)
{
    return remove(path);
}

static void clean_up(void)
{
    if (getpid() != scratch.owner)
        return;
    ARRAY_EACH (command, &scratch.commands) {
        if ((*command)->pid) {
            kill((*command)->pid, SIGKILL);
            waitpid((*command)->pid, NULL, 0);
        }
        free(*command);
    }
    ARRAY_EACH (text, &scratch.texts)
        free(*text);
    ARRAY_EACH (document, &scratch.documents)
        json_decref(*document);
    ARRAY_FREE(&scratch.commands);
    ARRAY_FREE(&scratch.texts);
    ARRAY_FREE(&scratch.documents);
    nftw(scratch.folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    if (!scratch.owner) {
        snprintf(scratch.folder, sizeof scratch.folder, "/tmp/hopyard-test-XXXXXX");
        cr_assert(mkdtemp(scratch.folder), "%s: %s", scratch.folder, strerror(errno));
        scratch.owner = getpid();
        atexit(clean_up);
    }
    return scratch.folder;
}

static const char *keep(char *text)
{
    scratch_folder();
    ARRAY_PUSH(NULL, &scratch.texts, text);
    return text;
}

const char *scratch_format(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    cr_assert(size >= 0);
    return keep(text);
}

const char *scratch_path(const char *name)
{
    return name[0] == '/' ? name : scratch_format("%s/%s", scratch_folder(), name);
}

const char *scratch_write(const char *name, const char *text)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "we");
    cr_assert(file, "%s: %s", path, strerror(errno));
    fputs(text, file);
    cr_assert(fclose(file) == 0, "%s: %s", path, strerror(errno));
    return path;
}

bool scratch_exists(const char *name)
{
    return access(scratch_path(name), F_OK) == 0;
}

const char *scratch_read(const char *name)
{
    FILE *file = fopen(scratch_path(name), "re");
    cr_assert(file, "%s: %s", name, strerror(errno));
    char *text = NULL;
    size_t capacity = 0;
    ssize_t size = getdelim(&text, &capacity, '\0', file);
    fclose(file);
    keep(text);
    return size > 0 ? text : "";
}

json_t *scratch_parse_json(const char *text)
{
    json_error_t error;
    json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, &error);
    cr_assert(document, "line %d: %s, in:\n%s", error.line, error.text, text);
    scratch_folder();
    ARRAY_PUSH(NULL, &scratch.documents, document);
    return document;
}

json_t *scratch_read_json(const char *name)
{
    return scratch_parse_json(scratch_read(name));
}

json_t *json_at(json_t *root, const char *path)
{
    while (root && *path) {
        size_t length = strcspn(path, ".");
        root = json_is_array(root) ? json_array_get(root, strtoul(path, NULL, 10))
                                   : json_object_getn(root, path, length);
        path += length + (path[length] == '.');
    }
    return root;
}

double json_number_at(json_t *root, const char *path)
{
    json_t *value = json_at(root, path);
    if (json_is_boolean(value))
        return json_is_true(value);
    cr_assert(json_is_number(value), "%s is not a number", path);
    return json_number_value(value);
}

const char *built_program(const char *name)
{
    const char *folder = getenv("HOPYARD_BUILD");
    cr_assert(folder, "set HOPYARD_BUILD to the build folder's absolute path");
    return scratch_format("%s/%s", folder, name);
}

static const char *stream_path(const struct command *command, const char *stream)
{
    return scratch_path(scratch_format(".command-%u.%s", command->number, stream));
}

static void redirect(int descriptor, const char *path, int flags)
{
    if (dup2(open(path, flags | O_CLOEXEC), descriptor) < 0)
        _exit(EXEC_FAILED);
}

struct command *command_spawn(const char *const *arguments, void (*prepare)(void))
{
    struct command *command = malloc(sizeof *command);
    cr_assert(command);
    *command = (struct command){.out = "", .err = "", .number = scratch.commands.count};
    ARRAY_PUSH(NULL, &scratch.commands, command);
    const char *out = scratch_write(stream_path(command, "out"), "");
    const char *err = scratch_write(stream_path(command, "err"), "");

    pid_t pid = fork();
    if (pid == 0) {
        setpgid(0, 0);
        /* A shell ignores it in what it starts in the background, which the tests may be. */
        signal(SIGINT, SIG_DFL);
        redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
        redirect(STDOUT_FILENO, out, O_WRONLY);
        redirect(STDERR_FILENO, err, O_WRONLY);
        if (chdir(scratch.folder) < 0)
            _exit(EXEC_FAILED);
        if (prepare)
            prepare();
        /* After `prepare`, because a change of user clears it. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execvp(arguments[0], (char *const *)arguments);
        perror(arguments[0]);
        _exit(EXEC_FAILED);
    }
    cr_assert(pid > 0, "fork: %s", strerror(errno));
    setpgid(pid, pid);
    command->pid = pid;
    return command;
}

/* Reads the output so far, and returns whether the command has ended. */
static bool update(struct command *command, int wait_options)
{
    int status;
    if (command->pid && waitpid(command->pid, &status, wait_options) == command->pid) {
        command->pid = 0;
        command->status = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
    }
    command->out = scratch_read(stream_path(command, "out"));
    command->err = scratch_read(stream_path(command, "err"));
    return !command->pid;
}

void command_await_output(struct command *command, const char *text)
{
    for (nanos start = stopwatch_now();; await_pause(start, text)) {
        bool ended = update(command, WNOHANG);
        if (strstr(command->out, text) || strstr(command->err, text))
            return;
        cr_assert(!ended, "ended with %d before writing \"%s\":\n%s", command->status, text,
                  command->err);
    }
}

struct command *command_wait(struct command *command)
{
    while (!update(command, 0))
        cr_assert(errno != ECHILD);
    /* Their status is 1, which a test may expect for another reason, or not look at. */
    static const char *const reports[] = {"ERROR: AddressSanitizer", "ERROR: LeakSanitizer",
                                          ": runtime error: "};
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        cr_assert_null(strstr(command->err, reports[i]), "%s", command->err);
    return command;
}

struct command *command_expect(struct command *command, int status, const char *message)
{
    command_wait(command);
    cr_assert_eq(command->status, status, "status %d, not %d: %s", command->status, status,
                 command->err);
    EXPECT_TEXT(command->err, message);
    return command;
}

bool command_is_running(pid_t pid)
{
    ARRAY_EACH (command, &scratch.commands)
        if ((*command)->pid == pid)
            return true;
    return false;
}

struct command *command_execute(const char *const *arguments)
{
    return command_wait(command_spawn(arguments, NULL));
}

size_t lines_in(const char *text)
{
    size_t lines = 0;
    for (; *text; text++)
        lines += *text == '\n';
    return lines;
}

/* The pause grows with the wait, since many conditions cost a process to test. */
void await_pause(nanos start, const char *condition)
{
    nanos waited = stopwatch_now() - start;
    cr_assert(waited < AWAIT_PATIENCE, "gave up waiting for: %s", condition);
    usleep(CLAMP(waited / 4, 2 * MILLISECOND, 100 * MILLISECOND) / MICROSECOND);
}
