#include "emulator/scenario/reader.h"

#include <stdarg.h>

#include "emulator/util/text.h"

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

bool reader_each(struct reader *reader, const struct value *list,
                 bool (*read)(struct reader *reader, struct value *item))
{
    if (!list)
        return true;
    if (!value_require(list, VALUE_LIST, reader->error))
        return false;
    ARRAY_EACH (item, &list->items)
        if (!read(reader, *item))
            return false;
    return true;
}
