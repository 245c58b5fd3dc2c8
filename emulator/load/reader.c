#include "emulator/load/reader.h"

#include <stdarg.h>

#include "base/text.h"

void reader_note(struct reader *reader, const char *format, ...)
{
    struct error note;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note.text, sizeof note.text, format, arguments);
    va_end(arguments);
    ARRAY_PUSH(NULL, &reader->scenario->notes, text_copy(note.text));
}

void reader_warn(struct reader *reader, struct place place, const char *format, ...)
{
    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.text, sizeof warning.text, format, arguments);
    va_end(arguments);
    ARRAY_PUSH(NULL, &reader->scenario->warnings,
               text_format("%s: %s", place_format(place).text, warning.text));
}

void reader_add_input(struct reader *reader, const char *path)
{
    if (!words_have(&reader->scenario->inputs, path))
        ARRAY_PUSH(NULL, &reader->scenario->inputs, text_copy(path));
}

static bool read_items(struct reader *reader, const struct value *value, enum value_kind kind,
                       read_item *read)
{
    if (!value)
        return true;
    if (!value_require(value, kind, reader->error))
        return false;
    ARRAY_EACH (item, &value->items)
        if (!read(reader, *item))
            return false;
    return true;
}

bool reader_each(struct reader *reader, const struct value *list, read_item *read)
{
    return read_items(reader, list, VALUE_LIST, read);
}

bool reader_each_member(struct reader *reader, const struct value *map, read_item *read)
{
    return read_items(reader, map, VALUE_MAP, read);
}
