#include "emulator/cli/command.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

int command_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("hopyard: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return status;
}

int command_bad_option(int code, char **argv)
{
    const char *word = argv[optind - 1];
    char letter[] = {'-', (char)optopt, '\0'};
    if (optopt > 0 && optopt < 128 && strncmp(word, "--", 2) != 0)
        word = letter;
    return command_fail(EXIT_BAD_INPUT, "%s \"%s\"; see hopyard %s --help",
                        code == ':' ? "a value is missing after" : "unknown option", word, argv[0]);
}
