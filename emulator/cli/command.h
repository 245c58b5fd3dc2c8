/* The commands. Each takes its own name as argv[0] and returns the exit status. */
#pragma once

#include "base/flags.h"
#include "emulator/experiment/outcome.h"

enum exit_status {
    EXIT_OK = 0,
    EXIT_EXPECTATION_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_HOST_FAILED = 3,
    EXIT_SIGNAL_BASE = 128,
};

#define SCENARIO_HELP \
    "SCENARIO is a scenario file, a bundled scenario's name, or a movement trace or graph file.\n"

#define PROTOCOL_HELP "one that hopyard protocols lists, a daemon of the scenario's, or ./FILE.so"

int command_run(int argc, char **argv);
int command_compare(int argc, char **argv);
int command_sweep(int argc, char **argv);
int command_sweep_job(int argc, char **argv);
int command_up(int argc, char **argv);
int command_ps(int argc, char **argv);
int command_exec(int argc, char **argv);
int command_show(int argc, char **argv);
int command_link(int argc, char **argv);
int command_move(int argc, char **argv);
int command_node(int argc, char **argv);
int command_advance(int argc, char **argv);
int command_capture(int argc, char **argv);
int command_down(int argc, char **argv);
int command_check(int argc, char **argv);
int command_export(int argc, char **argv);
int command_report(int argc, char **argv);
int command_trace(int argc, char **argv);
int command_log(int argc, char **argv);
int command_protocols(int argc, char **argv);
int command_doctor(int argc, char **argv);

/* Prints "hopyard: " and the message as terminal_say does, and returns `status`. */
PRINTF_LIKE(2) int command_fail(int status, const char *format, ...);

int command_status(const struct outcome *outcome);

/* The status for a refusal with this errno. */
int command_blame(int cause);

/* Flushes standard output, and remembers the cause if any write to it has failed. */
void command_flush_output(void);

/* The same. Returns `status`, or in place of EXIT_OK the status for that failure, explained. */
int command_finish_output(int status);

/* Only --json, for a bool. */
extern const struct flag json_flags[];

/* False if the command should return `status` at once, having printed help or a complaint. */
bool command_parse(const struct usage *usage, void *options, int argc, char **argv, int *status);

/* Complains with the synopsis, and returns EXIT_BAD_INPUT. */
int command_refuse_usage(const struct usage *usage);
