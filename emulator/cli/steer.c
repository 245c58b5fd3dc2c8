/* hopyard link, hopyard move and hopyard node */
#include <getopt.h>
#include <string.h>

#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/load/reader.h"

static const char link_usage[] =
    "Usage: hopyard link NAME A B up|down|auto [--loss P] [--delay T]\n\n"
    "Changes the link between two nodes of a live mesh, both ways.\n\n"
    "  up         links them, however far apart they are\n"
    "  down       cuts the link\n"
    "  auto       leaves it to the scenario and the distance again\n"
    "  --loss P   such as 10%; with up or auto, until the next of either\n"
    "  --delay T  such as 20ms, each way; likewise\n";

static const struct mesh_usage move_usage = {
    "Usage: hopyard move NAME NODE X Y\n\nPuts a node of a live mesh at a position, in metres. It "
    "stays there.\n",
    4, 4};

static const struct mesh_usage node_usage = {
    "Usage: hopyard node NAME NODE stop|start\n\n"
    "Crashes a node of a live mesh, or starts it again with a new daemon.\n",
    3, 3};

static int send_request(const char *name, json_t *request)
{
    struct mesh_call call = {.name = name, .patience = MESH_PATIENCE};
    int status = mesh_call_report(&call, mesh_call_ask(&call, (struct letter){.body = request}));
    mesh_call_close(&call);
    return status;
}

/* A negative quality was not given. */
static int send_link(char **words, double loss, double delay_s)
{
    const char *state = words[3];
    bool down = strcmp(state, "down") == 0;
    if (!down && strcmp(state, "up") != 0 && strcmp(state, "auto") != 0)
        return mesh_refuse_usage(link_usage);
    if (down && (loss >= 0 || delay_s >= 0))
        return command_fail(EXIT_BAD_INPUT,
                            "a link that is down has no loss or delay; use up or auto");
    return send_request(words[0], json_pack("{ss ss ss ss so* so*}", "verb", "link", "a", words[1],
                                            "b", words[2], "state", state, "loss",
                                            loss < 0 ? NULL : json_real(loss), "delay_s",
                                            delay_s < 0 ? NULL : json_real(delay_s)));
}

int command_link(int argc, char **argv)
{
    static const struct option options[] = {{"loss", required_argument, NULL, 'l'},
                                            {"delay", required_argument, NULL, 'd'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    double loss = -1, delay_s = -1;
    struct error error;
    for (int code; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            fputs(link_usage, stdout);
            return EXIT_OK;
        }
        if (code == '?' || code == ':')
            return command_bad_option(code, argv);
        if (code == 'l' && !quantity_parse_within(QUANTITY_SHARE, optarg, 0, 1, &loss, &error))
            return command_fail(EXIT_BAD_INPUT, "--loss: %s", error.text);
        if (code == 'd' &&
            !quantity_parse_within(QUANTITY_TIME, optarg, 0, DELAY_SECONDS_MAX, &delay_s, &error))
            return command_fail(EXIT_BAD_INPUT, "--delay: %s", error.text);
    }
    return argc - optind == 4 ? send_link(argv + optind, loss, delay_s)
                              : mesh_refuse_usage(link_usage);
}

int command_move(int argc, char **argv)
{
    int status;
    if (!mesh_parse_options(argc, argv, &move_usage, NULL, &status))
        return status;
    char **words = argv + optind;
    double x, y;
    struct error error;
    if (!quantity_parse_within(QUANTITY_DISTANCE, words[2], -METRES_MAX, METRES_MAX, &x, &error) ||
        !quantity_parse_within(QUANTITY_DISTANCE, words[3], -METRES_MAX, METRES_MAX, &y, &error))
        return command_fail(EXIT_BAD_INPUT, "the position: %s", error.text);
    return send_request(
        words[0], json_pack("{ss ss sf sf}", "verb", "move", "node", words[1], "x", x, "y", y));
}

int command_node(int argc, char **argv)
{
    int status;
    if (!mesh_parse_options(argc, argv, &node_usage, NULL, &status))
        return status;
    char **words = argv + optind;
    if (strcmp(words[2], "stop") != 0 && strcmp(words[2], "start") != 0)
        return mesh_refuse_usage(node_usage.text);
    return send_request(
        words[0], json_pack("{ss ss ss}", "verb", "node", "node", words[1], "state", words[2]));
}
