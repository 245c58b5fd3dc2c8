/*
 * What libFuzzer calls. From the project's root:
 *
 *   fuzzer                                    lists the targets
 *   fuzzer --target=NAME [FLAG]... [FILE]...  fuzzes, or plays the files once
 *
 * A target keeps everything in targets/NAME/ beside the program: corpus/, faults/, seeds/ and
 * scratch/.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"
#include "base/tree.h"
#include "tests/fuzz/confinement.h"
#include "tests/fuzz/files.h"

#define TARGET_FLAG "--target="

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t capacity);
void __sanitizer_symbolize_pc(void *address, const char *format, char *text, size_t size);

static struct target target;
static char *home;
static word_array arguments;

static void require(bool done, const struct error *error)
{
    if (done)
        return;
    fprintf(stderr, "fuzzer: %s\n", error->text);
    exit(2);
}

static void choose_target(int argc, char **argv)
{
    if (argc == 1) {
        for (size_t index = 0; target_at(index, &target); index++)
            puts(target.name);
        exit(0);
    }
    require(strncmp(argv[1], TARGET_FLAG, strlen(TARGET_FLAG)) == 0 &&
                target_find(argv[1] + strlen(TARGET_FLAG), &target),
            &(struct error){"begin with " TARGET_FLAG "NAME; with no arguments, it lists them"});
}

static void make_folder(const char *name, bool fresh)
{
    struct error error;
    char *path = text_format("%s/%s", home, name);
    require((!fresh || tree_remove(path, &error)) && folder_create(path, &error), &error);
    memory_free(path);
}

static void save_seed(void *context, const uint8_t *bytes, size_t size)
{
    unsigned *count = context;
    char *path = text_format("%s/seeds/%u", home, (*count)++);
    file_put(path, bytes, size);
    memory_free(path);
}

/* A file to play is copied to where the confined process can read it. */
static char *bring_in(const char *path)
{
    struct error error;
    require(access(path, R_OK) == 0 || error_set(&error, "cannot read %s", path), &error);
    byte_array bytes = {0};
    file_take(path, &bytes);
    char *copy = text_format("%s/seeds/given-%zu", home, arguments.count);
    file_put(copy, bytes.items, bytes.count);
    ARRAY_FREE(&bytes);
    return copy;
}

static void rewrite_arguments(int argc, char **argv)
{
    bool has_files = false;
    ARRAY_PUSH(NULL, &arguments, text_copy(argv[0]));
    ARRAY_PUSH(NULL, &arguments, text_format("-artifact_prefix=%s/faults/", home));
    for (int i = 2; i < argc; i++) {
        bool is_file = argv[i][0] != '-';
        has_files |= is_file;
        ARRAY_PUSH(NULL, &arguments, is_file ? bring_in(argv[i]) : text_copy(argv[i]));
    }
    if (!has_files) {
        ARRAY_PUSH(NULL, &arguments, text_format("%s/corpus", home));
        ARRAY_PUSH(NULL, &arguments, text_format("%s/seeds", home));
    }
    ARRAY_PUSH(NULL, &arguments, NULL);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    choose_target(*argc, *argv);
    char *project = text_absolute_path(""), *program = text_absolute_path(**argv);
    char *folder = path_folder(program);
    home = text_format("%s/targets/%s", folder, target.name);
    make_folder("corpus", false);
    make_folder("faults", false);
    make_folder("seeds", true);
    make_folder("scratch", true);
    rewrite_arguments(*argc, *argv);
    *argc = (int)arguments.count - 1;
    *argv = arguments.items;

    require(chdir(home) == 0 && chdir("scratch") == 0, &(struct error){"cannot enter its folder"});
    target.prepare(&target, project, &(struct seed_sink){save_seed, &(unsigned){0}});
    memory_free(project);
    memory_free(program);
    memory_free(folder);
    return 0;
}

/* At the first input, when libFuzzer has opened what it needs, such as /dev/null. */
static void confine(void)
{
    /* The symboliser is a program, so it has to be running already. */
    char name[PATH_MAX];
    __sanitizer_symbolize_pc(__builtin_return_address(0), "%f", name, sizeof name);
    struct error error;
    require(confine_to(home, &error), &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static bool started;
    if (!started && !target.protocol)
        confine();
    started = true;
    target.run(&target, bytes, size);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t capacity, unsigned seed)
{
    if (!target.mutate)
        return LLVMFuzzerMutate(bytes, size, capacity);
    struct mutation mutation = {bytes, size, capacity, {seed}, LLVMFuzzerMutate};
    target.mutate(&mutation);
    return mutation.size;
}

/* Every page of ASan's quarantine is a page fault, and few inputs free this much. */
const char *__asan_default_options(void)
{
    return "quarantine_size_mb=16";
}
