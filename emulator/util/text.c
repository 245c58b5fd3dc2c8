#include "emulator/util/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

char *text_copy(const char *text)
{
    return memory_copy(NULL, text, strlen(text) + 1);
}

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    size_t size = (size_t)MAX(length, 0) + 1;
    char *text = memory_alloc(NULL, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}
