#include "emulator/load/import/format_1.h"

#include <string.h>

#include "base/utf8.h"

enum {
    CONTROL_Z = 0x1a,
};

/* Mostly ASCII, the text is shortest when it is read rightly. */
static void narrow(struct text_file *file)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    struct text_file wide = *file, best = {0}, trial;
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        if (!text_file_convert(&trial, &wide, encodings[i], &(struct error){0}))
            continue;
        bool better = !best.text || trial.size < best.size;
        text_file_free(better ? &best : &trial);
        best = better ? trial : best;
    }
    if (best.text) {
        text_file_free(file);
        *file = best;
    }
}

static void append(byte_array *out, const char *text, size_t size)
{
    ARRAY_RESERVE(NULL, out, out->count + size);
    memcpy(out->items + out->count, text, size);
    out->count += size;
}

static void append_windows_1252(byte_array *out, char byte)
{
    struct text_file letter = {.path = "", .text = &byte, .size = 1}, utf8;
    bool known = text_file_convert(&utf8, &letter, "CP1252", &(struct error){0});
    append(out, known ? utf8.text : "\ufffd", known ? utf8.size : strlen("\ufffd"));
    text_file_free(&utf8);
}

/* Byte by byte, as a file may mix both encodings. */
static void mend(struct text_file *file)
{
    byte_array out = {0};
    size_t size = file->size - (file->size && file->text[file->size - 1] == CONTROL_Z);
    for (size_t i = 0, length; i < size; i += MAX(length, 1)) {
        uint32_t code;
        length = utf8_decode(file->text + i, size - i, &code);
        if (!length)
            append_windows_1252(&out, file->text[i]);
        else if (code != 0xfeff)
            append(&out, file->text + i, length);
    }
    memory_free(file->text);
    file->size = out.count;
    append(&out, "", 1);
    file->text = (char *)out.items;
}

bool format_1_convert(struct text_file *copy, const struct text_file *file, struct error *error)
{
    /* This unpacks a file that was gzipped twice. */
    if (!text_file_decode(copy, file->path, file->text, file->size, TEXT_FILE_SIZE_MAX, error))
        return false;
    if (strlen(copy->text) < copy->size)
        narrow(copy);
    mend(copy);
    copy->converted = true;
    return true;
}
