#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    STEM_LENGTH_MAX = 100,
};

char *text_copy(const char *text)
{
    return memory_copy(NULL, text, strlen(text) + 1);
}

static char *append(char *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    size_t used = text ? strlen(text) : 0, size = (size_t)MAX(length, 0) + 1;
    text = memory_resize(NULL, text, used + size);
    text[used] = '\0';
    vsnprintf(text + used, size, format, arguments);
    return text;
}

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = append(NULL, format, arguments);
    va_end(arguments);
    return text;
}

void text_append(char **text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    *text = append(*text, format, arguments);
    va_end(arguments);
}

char *text_replace(const char *text, const struct replacement *replacements, size_t count)
{
    ARRAY(char) result = {0};
    while (*text) {
        size_t i = 0;
        while (i < count && strncmp(text, replacements[i].from, strlen(replacements[i].from)) != 0)
            i++;
        size_t length = i < count ? strlen(replacements[i].to) : 1;
        ARRAY_RESERVE(NULL, &result, result.count + length + 1);
        memcpy(result.items + result.count, i < count ? replacements[i].to : text, length);
        result.count += length;
        text += i < count ? strlen(replacements[i].from) : 1;
    }
    ARRAY_PUSH(NULL, &result, '\0');
    return result.items;
}

char *text_absolute_path(const char *path)
{
    char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
    char *whole = folder ? text_format("%s/%s", folder, path) : text_copy(path);
    free(folder);
    for (size_t length = strlen(whole); length > 1 && whole[length - 1] == '/'; length--)
        whole[length - 1] = '\0';
    return whole;
}

static bool is_plain(const char *name, size_t index)
{
    return isalnum((unsigned char)name[index]) || (index > 0 && strchr("-_.", name[index]));
}

char *text_file_stem(const char *name, size_t number)
{
    char *stem = text_format("%.*s", STEM_LENGTH_MAX, name);
    for (size_t i = 0; stem[i]; i++)
        if (!is_plain(stem, i))
            stem[i] = '_';
    if (strcmp(stem, name) == 0)
        return stem;
    char *numbered = text_format("%s~%zu", stem, number);
    memory_free(stem);
    return numbered;
}

bool text_is_plain_name(const char *name, size_t length_max)
{
    size_t length = 0;
    while (name[length] && is_plain(name, length))
        length++;
    return length > 0 && length <= length_max && !name[length];
}

void words_free(word_array *words)
{
    ARRAY_EACH (word, words)
        memory_free(*word);
    ARRAY_FREE(words);
}

bool words_have(const word_array *words, const char *word)
{
    ARRAY_EACH (known, words)
        if (strcmp(*known, word) == 0)
            return true;
    return false;
}

char *words_join(char *const *words)
{
    char *text = text_copy(*words ? *words++ : "");
    for (; *words; words++)
        text_append(&text, " %s", *words);
    return text;
}
