#include "emulator/cli/command.h"

#include <errno.h>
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
    terminal_say(COMPLAINT, text ? text : strerror(ENOMEM));
    free(text);
    return status;
}

int command_status(const struct outcome *outcome)
{
    static const int statuses[] = {
        [OUTCOME_PASSED] = EXIT_OK,
        [OUTCOME_CRASHED] = EXIT_EXPECTATION_FAILED,
        [OUTCOME_UNMET] = EXIT_EXPECTATION_FAILED,
        [OUTCOME_REFUSED] = EXIT_BAD_INPUT,
        [OUTCOME_INVALID] = EXIT_HOST_FAILED,
        [OUTCOME_FAILED] = EXIT_HOST_FAILED,
    };
    return outcome->kind == OUTCOME_INTERRUPTED ? EXIT_SIGNAL_BASE + outcome->signal
                                                : statuses[outcome->kind];
}

int command_blame(int cause)
{
    return command_status(&(struct outcome){.kind = outcome_of_refusal(cause)});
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

const struct flag json_flags[] = {{"json", 0, NULL, "print JSON", .take = flag_switch}, {0}};

bool command_parse(const struct usage *usage, void *options, int argc, char **argv, int *status)
{
    struct error error;
    enum flags_outcome outcome = flags_parse(usage, options, argc, argv, &error);
    *status = outcome <= FLAGS_HELP ? EXIT_OK : EXIT_BAD_INPUT;
    if (outcome == FLAGS_HELP)
        flags_print_help(usage, stdout);
    else if (outcome == FLAGS_MISUSED)
        command_fail(*status, "%s; see hopyard %s --help", error.text, argv[0]);
    else if (outcome == FLAGS_BAD_VALUE)
        command_fail(*status, "%s", error.text);
    return outcome == FLAGS_READ;
}

int command_refuse_usage(const struct usage *usage)
{
    return command_fail(EXIT_BAD_INPUT, "expected: %s", usage->synopsis);
}
