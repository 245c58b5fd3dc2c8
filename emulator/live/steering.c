/* Changes to a live mesh. Each is an event, which the saved scenario then holds. */
#include <stdio.h>
#include <string.h>

#include "emulator/live/internal.h"

static double number_or(const struct client *client, const char *key, double otherwise)
{
    const json_t *value = json_object_get(client->request.body, key);
    return json_is_number(value) ? json_number_value(value) : otherwise;
}

static bool confirm(struct client *client)
{
    struct run *run = client->live->run;
    fprintf(stderr, "%.3f s: ", nanos_to_seconds(run_now(run)));
    json_dumpf(client->request.body, stderr, JSON_REAL_PRECISION(12));
    fputc('\n', stderr);
    client_reply(client, (struct letter){.body = json_object()});
    return true;
}

/* Whether the event would cut a link that is whole, or mend one that is cut. */
static bool changes_a_cut(const struct run *run, const struct scenario_event *event)
{
    for (uint32_t network = 0; network < network_count(run_scenario(run)); network++)
        if (network_is_hit(run_scenario(run), network, event) &&
            world_is_cut(run_world(run), network, event->a, event->b) ==
                (event->kind == EVENT_LINK_UP))
            return true;
    return false;
}

bool steering_set_link(struct client *client, struct error *error)
{
    struct run *run = client->live->run;
    const char *state = letter_text(&client->request, "state");
    struct scenario_event event = {
        .at = run_now(run), .kind = strcmp(state, "down") == 0 ? EVENT_LINK_DOWN : EVENT_LINK_UP};
    if (!client_find_node(client, "a", &event.a, error) ||
        !client_find_node(client, "b", &event.b, error))
        return false;
    if (event.a == event.b)
        return error_set(error, "a link needs two different nodes");
    const char *network = json_string_value(json_object_get(client->request.body, "network"));
    if (!network_aim(run_scenario(run), &event, network, error))
        return false;
    struct scenario_event change = event;
    change.kind = EVENT_LINK;
    change.override =
        (struct link_override){strcmp(state, "up") == 0, number_or(client, "loss", -1),
                               nanos_from_seconds(number_or(client, "delay_s", -1)), -1,
                               number_or(client, "rate_bps", -1)};
    struct netem *netem = client->live->netns->netem;
    bool shapes =
        change.override.loss > 0 || change.override.delay > 0 || change.override.rate_bps > 0;
    if (netem && shapes && !netem_can_shape(netem, error))
        return false;
    if (event.kind == EVENT_LINK_UP)
        run_apply_event(run, &change);
    if (changes_a_cut(run, &event))
        run_apply_event(run, &event);
    return confirm(client);
}

bool steering_move_node(struct client *client, struct error *error)
{
    struct run *run = client->live->run;
    uint32_t node;
    if (!client_find_node(client, "node", &node, error))
        return false;
    const struct scenario_node *spec = &run_scenario(run)->nodes.items[node];
    if (spec->group == NO_GROUP && !spec->path.count)
        return error_set(error,
                         "%.100s has no position, only links; change those with hopyard link",
                         spec->name);
    run_apply_event(run, &(struct scenario_event){run_now(run), EVENT_MOVE, node, NO_NODE,
                                                  .x = number_or(client, "x", 0),
                                                  .y = number_or(client, "y", 0)});
    return confirm(client);
}

bool steering_switch_node(struct client *client, struct error *error)
{
    struct live *live = client->live;
    bool stop = strcmp(letter_text(&client->request, "state"), "stop") == 0;
    struct scenario_event event = {run_now(live->run), stop ? EVENT_NODE_STOP : EVENT_NODE_START,
                                   .b = NO_NODE};
    if (!client_find_node(client, "node", &event.a, error))
        return false;
    if (stop == world_is_running(run_world(live->run), event.a))
        run_apply_event(live->run, &event);
    /* A session that has failed ends, and that is what the client learns. */
    return live->netns->failed || confirm(client);
}
