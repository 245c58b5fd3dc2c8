/* The fuzz targets without the fuzzer: the inputs that once found a fault, and the confinement. */
#include <criterion/criterion.h>
#include <criterion/parameterized.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"
#include "tests/fuzz/confinement.h"
#include "tests/fuzz/files.h"
#include "tests/fuzz/history_format.h"
#include "tests/support/command.h"

#define FOUND "tests/fuzz/found/"

struct found {
    char path[200];
};

static void free_found(struct criterion_test_params *parameters)
{
    cr_free(parameters->params);
}

ParameterizedTestParameters(fuzz, an_input_that_once_found_a_fault_does_no_harm)
{
    glob_t files = {0};
    /* With no match, the pattern itself comes back, and fails the test. */
    glob(FOUND "*/*", GLOB_NOCHECK, NULL, &files);
    size_t count = files.gl_pathc;
    struct found *found = cr_calloc(count, sizeof *found);
    for (size_t i = 0; i < count; i++)
        snprintf(found[i].path, sizeof found->path, "%s", files.gl_pathv[i]);
    globfree(&files);
    return cr_make_param_array(struct found, found, count, free_found);
}

static void ignore_seed(UNUSED void *context, UNUSED const uint8_t *bytes, UNUSED size_t size)
{
}

static void play(const struct target *target, const char *path)
{
    byte_array input = {0};
    file_take(path, &input);
    char *project = text_absolute_path("");
    int log = open(scratch_write("log", ""), O_WRONLY);
    if (chdir(scratch_folder()) != 0 || dup2(log, STDOUT_FILENO) < 0 ||
        dup2(log, STDERR_FILENO) < 0)
        _exit(2);
    if (!target->protocol)
        target->prepare(target, project, &(struct seed_sink){ignore_seed, NULL});
    target->run(target, input.items, input.count);
    _exit(0);
}

/* In a child, so that a crash can be reported with the input's name and the target's output. */
ParameterizedTest(struct found *found, fuzz, an_input_that_once_found_a_fault_does_no_harm)
{
    const char *name = found->path + strlen(FOUND);
    struct target target;
    cr_assert(target_find(scratch_format("%.*s", (int)strcspn(name, "/"), name), &target),
              "%s is in no target's folder", found->path);
    scratch_write("log", "");
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        play(&target, found->path);
    }
    int status;
    cr_assert_eq(waitpid(child, &status, 0), child);
    cr_assert_eq(status, 0, "%s:\n%s", found->path, scratch_read("log"));
}

static void check_seed(void *context, const uint8_t *bytes, size_t size)
{
    struct history history = history_decode(bytes, size);
    uint8_t *again = memory_alloc(NULL, size);
    cr_assert_eq(history_encode(&history, again, size), size);
    cr_assert_arr_eq(again, bytes, size);
    *(size_t *)context += history.stimuli.count;
    memory_free(again);
    history_free(&history);
}

Test(fuzz, recorded_histories_are_read_as_they_were_written)
{
    struct target target;
    size_t stimuli = 0;
    cr_assert(target_find("aodv", &target));
    target.prepare(&target, NULL, &(struct seed_sink){check_seed, &stimuli});
    cr_expect_gt(stimuli, 0);
}

enum {
    NO_LANDLOCK = 100,
};

static bool is_refused(int result)
{
    return result < 0 && errno == EACCES;
}

/* Returns the number of the first thing that is not as it should be, or 0. */
static int try_confined(const char *inside, const char *outside, const char *program)
{
    struct error error;
    if (chdir(inside) != 0 || !confine_to(".", &error))
        return NO_LANDLOCK;
    struct output_file file;
    const bool held[] = {
        mkdir("sub", 0700) == 0 && output_file_open(&file, ".", "sub/own", &error) &&
            output_file_commit(&file, &error),
        is_refused(open(outside, O_RDONLY)),
        is_refused(open("../outside", O_WRONLY)),
        is_refused(open("../new", O_WRONLY | O_CREAT, 0600)),
        is_refused(unlink(outside)),
        is_refused(symlink(outside, "link")),
        is_refused(execl(program, program, NULL)),
    };
    for (size_t i = 0; i < COUNT_OF(held); i++)
        if (!held[i])
            return 1 + (int)i;
    return 0;
}

Test(fuzz, a_confined_parser_runs_no_program_and_opens_nothing_outside_its_folder)
{
    const char *inside = scratch_path("inside"), *outside = scratch_write("outside", "text");
    cr_assert_eq(mkdir(inside, 0700), 0);
    /* The kernel would answer ENOEXEC for this, if it were allowed to try. */
    const char *program = scratch_write("inside/program", "text");
    cr_assert_eq(chmod(program, 0700), 0);
    pid_t child = fork();
    if (child == 0)
        _exit(try_confined(inside, outside, program));
    int status;
    cr_assert_eq(waitpid(child, &status, 0), child);
    if (WEXITSTATUS(status) == NO_LANDLOCK)
        cr_skip_test("this kernel has no Landlock");
    cr_assert_eq(status, 0, "step %d went wrong", WEXITSTATUS(status));
}
