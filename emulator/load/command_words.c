/* A command in a scenario: a list of words, which no shell ever sees. */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"

enum {
    COMMAND_SIZE_MAX = 4000,
};

char *command_read_text(const struct value *value)
{
    const char *folder = value->place.origin->folder;
    char *here = text_absolute_path(folder ? folder : "");
    char *text = text_replace(value->text, &(struct replacement){"{here}", here}, 1);
    memory_free(here);
    return text;
}

/* A daemon works in a folder of its own, so a relative path is made to work from anywhere. */
static char *read_program(struct reader *reader, const struct value *value)
{
    if (value->text[0] == '{' || !strchr(value->text, '/'))
        return command_read_text(value);
    return text_absolute_path(document_path(&reader->document, value));
}

bool command_read(struct reader *reader, const struct value *list, word_array *words)
{
    if (list->kind != VALUE_LIST || list->items.count == 0)
        return value_fail(list, reader->error,
                          "expected a list of words, such as [ping, -c, 1, b]; for a shell, write "
                          "[sh, -c, \"...\"]");
    size_t size = 0;
    ARRAY_EACH (item, &list->items) {
        if ((*item)->kind != VALUE_TEXT)
            return value_fail(
                *item, reader->error,
                "each word must be text; put one such as \"{dir}\" or \"\" in quotes");
        char *word = words->count ? command_read_text(*item) : read_program(reader, *item);
        ARRAY_PUSH(NULL, words, word);
        size += strlen(word) + 1;
    }
    if (!*words->items[0])
        return value_fail(list, reader->error, "the program has no name");
    return size <= COMMAND_SIZE_MAX ||
           value_fail(list, reader->error, "longer than the limit of %d bytes", COMMAND_SIZE_MAX);
}

void command_write(const word_array *words, const char *key, struct writer *writer)
{
    writer_begin_list(writer, key, LAYOUT_INLINE);
    ARRAY_EACH (word, words)
        writer_text(writer, NULL, *word);
    writer_end_list(writer);
}
