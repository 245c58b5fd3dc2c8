#include "emulator/load/input.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "emulator/load/commands.h"
#include "emulator/load/reader.h"

bool input_open(struct input *input, const char *name, const char *path,
                const struct bundled_file *bundle, const char *what, struct error *error)
{
    struct stat status;
    bool found = path && stat(path, &status) == 0;
    bool missing = !path || (!found && errno == ENOENT);
    bool is_file = found && !S_ISDIR(status.st_mode);

    struct nearest nearest = {.word = name};
    for (; !is_file && bundle->name; bundle++) {
        if (strcmp(bundle->name, name) == 0) {
            input->bundled = true;
            return text_file_decode(&input->file, name, bundle->text, bundle->size,
                                    DOCUMENT_SIZE_MAX, error);
        }
        nearest_offer(&nearest, bundle->name);
    }
    bool like_a_name = !strpbrk(name, "./") || nearest.distance <= 2;
    if (!path || (missing && like_a_name)) {
        error_set(error, "\"%.200s\" is neither a file nor a bundled %s; %s", name, what,
                  nearest_hint(&nearest).text);
        return false;
    }
    input->bundled = false;
    return text_file_read(&input->file, path, TEXT_FILE_SIZE_MAX, error);
}

/* Text copied from a web page has no-break spaces in its indentation and after its keys. */
static void mend_spaces(struct text_file *file)
{
    if (strlen(file->text) < file->size)
        return;
    char *out = file->text, last = '\n';
    bool before_value = true;
    for (const char *in = file->text; *in; *out++ = last) {
        char previous = last;
        bool no_break =
            before_value && !islower((unsigned char)previous) && strncmp(in, "\u00a0", 2) == 0;
        last = no_break ? ' ' : *in;
        in += no_break ? 2 : 1;
        before_value =
            last == '\n' || (before_value && (strchr(" -:", last) || islower((unsigned char)last)));
    }
    *out = '\0';
    file->size = (size_t)(out - file->text);
}

struct value *input_parse(struct reader *reader, struct input *input)
{
    struct document *document = &reader->document;
    struct error *error = reader->error;
    mend_spaces(&input->file);
    struct origin *origin = document_file_origin(document, input->file.path);
    if (input->bundled)
        origin->folder = NULL;
    else
        reader_add_input(reader, origin->name);
    origin->not_yaml = input->named_in ? input->named_in->not_yaml : NULL;
    if (!input->bundled && !commands_allowed_in(origin->name))
        origin->not_yaml = origin->name;
    struct value *root =
        document_parse(document, origin, input->file.text, input->file.size, error);
    if (root && root->kind == VALUE_NULL) {
        error_set(error, "%s: the file is empty, or has only comments", input->file.path);
        return NULL;
    }
    return root && value_require(root, VALUE_MAP, error) && commands_check(root, error) ? root
                                                                                        : NULL;
}

struct value *input_load(struct reader *reader, const struct value *name,
                         const struct bundled_file *bundle, const char *what)
{
    struct error *error = reader->error;
    if (!value_require(name, VALUE_TEXT, error))
        return NULL;
    struct input input = {.named_in = name->place.origin};
    const char *path = name->place.origin->folder ? document_path(&reader->document, name) : NULL;
    if (!input_open(&input, name->text, path, bundle, what, error)) {
        value_blame(name, error);
        return NULL;
    }
    struct value *root = input_parse(reader, &input);
    text_file_free(&input.file);
    return root;
}

char *input_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return text_copy(slash ? slash + 1 : path);
}
