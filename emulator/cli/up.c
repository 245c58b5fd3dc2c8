/* hopyard up */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/cli/terminal.h"
#include "emulator/cli/watch.h"
#include "emulator/live/live.h"

struct up_options {
    struct run_options run;
    const char *name;
};

static bool take_pause(void *field, const char *text, struct error *error)
{
    struct experiment_options *options = field;
    double seconds = 0;
    options->pauses =
        quantity_parse_within(QUANTITY_TIME, text, 0, SCENARIO_SECONDS_MAX, &seconds, error);
    options->pause_at = nanos_from_seconds(seconds);
    return options->pauses;
}

static const struct flag flags[] = {
    {"name", 0, "NAME", "what those commands call the mesh", flag_text,
     .offset = offsetof(struct up_options, name)},
    {"pause-at", 0, "TIME", "run in step time until then, and stand still; see advance", take_pause,
     .offset = offsetof(struct up_options, run.experiment)},
    {"protocol", 'p', "PROTOCOL", PROTOCOL_HELP, run_options_take_protocols,
     .offset = offsetof(struct up_options, run)},
    {.table = run_flags, .offset = offsetof(struct up_options, run)},
    {0},
};

static const struct usage usage = {
    "hopyard up SCENARIO --name NAME [-p PROTOCOL] [OPTIONS]",
    "Starts a mesh in the background, in real time, and returns when its nodes are up. Without\n"
    "--duration it runs until `hopyard down NAME`, which writes and prints its results.\n"
    "Meanwhile see exec, show, link, move, node and capture. --json describes it as ps "
    "does.\n" SCENARIO_HELP,
    flags, ONE_SERVED_SCENARIO};

static pid_t mesh_process;

static void pass_on(int number)
{
    kill(mesh_process, number);
}

static bool sets_duration(const struct run_options *options)
{
    ARRAY_EACH (set, &options->experiment.sets)
        if (strncmp(*set, "duration=", strlen("duration=")) == 0)
            return true;
    return false;
}

static int keep_mesh(struct up_options *options, int starter,
                     const struct registration *registration)
{
    setsid();
    options->run.experiment.endless = !sets_duration(&options->run);
    options->run.quiet = true;
    struct live *live =
        live_new(options->name, registration, starter, options->run.experiment.endless);
    int status = command_finish_output(watch_experiment(&options->run, live));
    live_finish(live, status);
    return status;
}

static void announce(const struct up_options *options, const struct letter *news)
{
    if (options->run.json)
        mesh_print_json(news->body);
    if (options->run.quiet)
        return;
    fprintf(stderr,
            "%s is up: %" JSON_INTEGER_FORMAT " nodes running %s. End it with: hopyard down %s\n",
            options->name, json_integer_value(json_object_get(news->body, "nodes")),
            letter_text(news, "protocol"), options->name);
    if (options->run.experiment.pauses)
        fprintf(stderr, "It stands still at %.15gs. Run it on with: hopyard advance %s 1s\n",
                nanos_to_seconds(options->run.experiment.pause_at), options->name);
    terminal_say("results", letter_text(news, "results"));
}

/* A mesh that does not come up has said why, unless it was killed. */
static int await_mesh(const struct up_options *options, int connection)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (signal(signals[i], pass_on) == SIG_IGN)
            signal(signals[i], SIG_IGN);
    struct mesh_call call = {options->name, NEVER, .connection = connection};
    bool up = mesh_call_await(&call) == EXIT_OK;
    if (up)
        announce(options, &call.reply);
    mesh_call_close(&call);
    int status = 0;
    if (!up && waitpid(mesh_process, &status, 0) < 0)
        return EXIT_HOST_FAILED;
    if (WIFSIGNALED(status))
        return command_fail(EXIT_SIGNAL_BASE + WTERMSIG(status),
                            "the mesh %s was killed by signal %d (%s) as it started", options->name,
                            WTERMSIG(status), strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status);
}

/* Both processes return from this: the one that was asked, and later the mesh's. */
static int bring_up(struct up_options *options)
{
    struct registration registration;
    struct error error;
    int ends[2];
    if (!registry_claim(&registration, options->name, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0 ||
        (mesh_process = fork()) < 0) {
        int status = command_fail(EXIT_HOST_FAILED, "cannot start a process: %s", strerror(errno));
        registry_release(&registration);
        return status;
    }
    close(ends[mesh_process != 0]);
    if (mesh_process == 0)
        return keep_mesh(options, ends[1], &registration);
    close(registration.socket);
    return await_mesh(options, ends[0]);
}

static int perform(struct up_options *options)
{
    if (!options->name)
        return command_fail(EXIT_BAD_INPUT, "give the mesh a name, such as --name lab");
    if (options->run.experiment.protocols.count > 1)
        return command_fail(EXIT_BAD_INPUT, "a mesh runs one protocol; bring up one for each");
    options->run.experiment.stays_up = true;
    int status = run_options_settle(&options->run);
    return status == EXIT_OK ? bring_up(options) : status;
}

int command_up(int argc, char **argv)
{
    struct up_options options = {.run.experiment = options_default()};
    int status;
    if (command_parse(&usage, &options, argc, argv, &status)) {
        options.run.experiment.scenario = argv[optind];
        status = perform(&options);
    }
    run_options_free(&options.run);
    return status;
}
