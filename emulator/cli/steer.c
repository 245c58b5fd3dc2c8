/* hopyard link, hopyard move and hopyard node */
#include <string.h>

#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/load/reader.h"

struct link_options {
    double loss, delay_s, rate_bps; /* negative if not given */
    const char *network;
};

static bool take_loss(void *loss, const char *text, struct error *error)
{
    return quantity_parse_within(QUANTITY_SHARE, text, 0, 1, loss, error);
}

static bool take_delay(void *seconds, const char *text, struct error *error)
{
    return quantity_parse_within(QUANTITY_TIME, text, 0, DELAY_SECONDS_MAX, seconds, error);
}

static bool take_rate(void *rate_bps, const char *text, struct error *error)
{
    return quantity_parse_within(QUANTITY_RATE, text, 1, RATE_MAX, rate_bps, error);
}

static const struct flag link_flags[] = {
    {"loss", 0, "P", "such as 10%; with up or auto, until the next of either", take_loss,
     .offset = offsetof(struct link_options, loss)},
    {"delay", 0, "T", "such as 20ms, each way; likewise", take_delay,
     .offset = offsetof(struct link_options, delay_s)},
    {"rate", 0, "R", "such as 1Mbit; likewise", take_rate,
     .offset = offsetof(struct link_options, rate_bps)},
    {"network", 0, "NAME", "only on this network (default: all that have both nodes)", flag_text,
     .offset = offsetof(struct link_options, network)},
    {0},
};

static const struct usage link_usage = {
    "hopyard link NAME A B up|down|auto [--loss P] [--delay T] [--rate R] [--network NAME]",
    "Changes the link between two nodes of a live mesh, both ways.\n\n"
    "  up    links them, however far apart they are\n"
    "  down  cuts the link\n"
    "  auto  leaves it to the scenario and the distance again\n",
    link_flags, .least = 4, .most = 4};

static const struct usage move_usage = {"hopyard move NAME NODE X Y",
                                        "Puts a node of a live mesh at a position, in metres. It "
                                        "stays there.\n",
                                        NULL,
                                        4,
                                        4,
                                        .flags_first = true};

static const struct usage node_usage = {
    "hopyard node NAME NODE stop|start",
    "Crashes a node of a live mesh, or starts it again with a new daemon.\n",
    NULL,
    3,
    3,
    .flags_first = true};

static int send_request(const char *name, json_t *request)
{
    struct mesh_call call = {.name = name, .patience = MESH_PATIENCE};
    int status = mesh_call_report(&call, mesh_call_ask(&call, (struct letter){.body = request}));
    mesh_call_close(&call);
    return status;
}

static json_t *if_given(double number)
{
    return number < 0 ? NULL : json_real(number);
}

static int send_link(char **words, const struct link_options *options)
{
    const char *state = words[3];
    bool down = strcmp(state, "down") == 0;
    if (!down && strcmp(state, "up") != 0 && strcmp(state, "auto") != 0)
        return command_refuse_usage(&link_usage);
    if (down && (options->loss >= 0 || options->delay_s >= 0 || options->rate_bps >= 0))
        return command_fail(EXIT_BAD_INPUT,
                            "a link that is down has no loss, delay or rate; use up or auto");
    return send_request(words[0],
                        json_pack("{ss ss ss ss so* so* so* ss*}", "verb", "link", "a", words[1],
                                  "b", words[2], "state", state, "loss", if_given(options->loss),
                                  "delay_s", if_given(options->delay_s), "rate_bps",
                                  if_given(options->rate_bps), "network", options->network));
}

int command_link(int argc, char **argv)
{
    struct link_options options = {-1, -1, -1, NULL};
    int status;
    if (!command_parse(&link_usage, &options, argc, argv, &status))
        return status;
    return send_link(argv + optind, &options);
}

int command_move(int argc, char **argv)
{
    int status;
    if (!command_parse(&move_usage, NULL, argc, argv, &status))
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
    if (!command_parse(&node_usage, NULL, argc, argv, &status))
        return status;
    char **words = argv + optind;
    if (strcmp(words[2], "stop") != 0 && strcmp(words[2], "start") != 0)
        return command_refuse_usage(&node_usage);
    return send_request(
        words[0], json_pack("{ss ss ss}", "verb", "node", "node", words[1], "state", words[2]));
}
