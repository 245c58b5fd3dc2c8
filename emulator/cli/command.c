#include "emulator/cli/command.h"

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/cli/terminal.h"

static int output_failure; /* an errno */

int command_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text;
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    va_end(arguments);
    terminal_say("hopyard", text ? text : strerror(ENOMEM));
    free(text);
    return status;
}

int command_blame(int cause)
{
    static const int shortages[] = {ENOSPC, EDQUOT, EMFILE, ENFILE, ENOMEM};
    for (size_t i = 0; i < COUNT_OF(shortages); i++)
        if (cause == shortages[i])
            return EXIT_HOST_FAILED;
    return EXIT_BAD_INPUT;
}

void command_flush_output(void)
{
    if ((fflush(stdout) != 0 || ferror(stdout)) && !output_failure)
        output_failure = errno ? errno : EIO;
}

int command_finish_output(int status)
{
    command_flush_output();
    if (!output_failure || status != EXIT_OK)
        return status;
    if (output_failure == EPIPE)
        return EXIT_SIGNAL_BASE + SIGPIPE;
    return command_fail(EXIT_HOST_FAILED, "cannot write to standard output: %s",
                        strerror(output_failure));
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
