#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/nearest.h"
#include "emulator/cli/command.h"

static const struct subcommand {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"run", command_run, "run a scenario and write its results"},
    {"compare", command_compare, "run several protocols side by side on one scenario"},
    {"sweep", command_sweep, "run protocols over many seeds and settings, and average them"},
    {"sweep-job", command_sweep_job, "do one run of a sweep, for Slurm or GNU parallel"},
    {"up", command_up, "start a mesh that stays up, to work inside and change"},
    {"ps", command_ps, "list the meshes that are up"},
    {"exec", command_exec, "run a command or a shell inside a node"},
    {"show", command_show, "print a node's routes, neighbours or state"},
    {"link", command_link, "cut, force or degrade a link"},
    {"move", command_move, "put a node somewhere else"},
    {"node", command_node, "stop or start a node"},
    {"advance", command_advance, "run a paused mesh on for a while"},
    {"capture", command_capture, "write a live capture to standard output"},
    {"down", command_down, "end a mesh and write its results"},
    {"report", command_report, "set earlier runs side by side in one HTML page"},
    {"trace", command_trace, "tell what became of one packet, or of a flow's lost ones"},
    {"log", command_log, "print a run's events, checks and daemons' lines by scenario time"},
    {"check", command_check, "read a scenario, describe it and warn of likely mistakes"},
    {"export", command_export, "write the movement as an ns-2 trace, or the graph as NetJSON"},
    {"doctor", command_doctor, "try what this host can run, and explain how to get the rest"},
    {"protocols", command_protocols, "list the protocols, with their options and counters"},
};

static void print_usage(FILE *stream)
{
    fputs("Hopyard runs mobile mesh routing protocols in network namespaces or virtual time.\n\n"
          "Usage: hopyard COMMAND [ARGUMENTS] | --help | --version\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-10s  %s\n", commands[i].name, commands[i].summary);
    fputs("\nEach command explains itself with --help. To begin: hopyard run line\n", stream);
}

static const struct subcommand *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return &commands[i];
    return NULL;
}

static int refuse_command(const char *word)
{
    struct nearest nearest = {.word = word};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        nearest_offer(&nearest, commands[i].name);
    return command_fail(EXIT_BAD_INPUT, "unknown command \"%s\"; %s", word,
                        *word == '-' ? "see hopyard --help" : nearest_hint(&nearest).text);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_BAD_INPUT;
    }
    const struct subcommand *command = find_command(argv[1]);
    if (command)
        return command->run(argc - 1, argv + 1);
    bool help = !strcmp(argv[1], "help");
    const struct subcommand *subject = help && argc > 2 ? find_command(argv[2]) : NULL;
    if (subject)
        return subject->run(2, (char *[]){argv[2], "--help", NULL});
    if (help || !strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
        print_usage(stdout);
    else if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V"))
        puts("hopyard " HOPYARD_VERSION);
    else
        return refuse_command(argv[1]);
    return EXIT_OK;
}

/* Otherwise a result file would get the stream's number, and its text. Writes still fail. */
static void fill_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

int main(int argc, char **argv)
{
    /* A reader that leaves, or a file that grows too large, must not cost a run its results. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    fill_closed_streams();
    return command_finish_output(dispatch(argc, argv));
}
