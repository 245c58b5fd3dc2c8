/* What goes back along a data packet's route: errors and gratuitous replies (6.3.2). */
#include "node/proto/cbrp/state.h"

/* The packets already on their way would each cause another. */
#define ERROR_GAP (100 * MILLISECOND)
#define GRATUITOUS_GAP (500 * MILLISECOND)

static void pass_back(struct cbrp *cbrp, struct cbrp_message *message)
{
    message->position++;
    cbrp_send(cbrp, message->route.nodes[message->position], message);
}

void cbrp_error_send(struct cbrp *cbrp, const struct cbrp_message *data)
{
    struct cbrp_message error = {.type = CBRP_ERROR,
                                 .target = data->route.nodes[data->position + 1],
                                 .route = cbrp_route_back(&data->route, data->position)};
    if (cbrp_sight(cbrp, CBRP_SEEN_ERROR, data->route.nodes[0], (uint16_t)error.target, ERROR_GAP))
        return;
    node_count(cbrp->node, CBRP_COUNT_ROUTE_ERRORS, 1);
    pass_back(cbrp, &error);
}

void cbrp_gratuitous_send(struct cbrp *cbrp, const struct cbrp_message *data)
{
    if (cbrp_sight(cbrp, CBRP_SEEN_GRATUITOUS, data->route.nodes[0], 0, GRATUITOUS_GAP))
        return;
    node_count(cbrp->node, CBRP_COUNT_GRATUITOUS_REPLIES, 1);
    pass_back(cbrp, &(struct cbrp_message){.type = CBRP_REPLY,
                                           .flags = CBRP_GRATUITOUS,
                                           .route = cbrp_route_back(&data->route, data->position)});
}

static void forget_link(struct cbrp *cbrp, ipv4 from, ipv4 to)
{
    cbrp_cache_cut(cbrp, from, to);
    struct cbrp_neighbour *reporter = cbrp_neighbour(cbrp, from);
    if (reporter)
        reporter->refuted = to;
}

void cbrp_feedback_receive(struct cbrp *cbrp, struct cbrp_message *message)
{
    if (message->route.nodes[message->position] != cbrp->node->address)
        return;
    if (message->type == CBRP_ERROR)
        forget_link(cbrp, message->route.nodes[0], message->target);
    if (message->position < message->route.count - 1) {
        pass_back(cbrp, message);
    } else if (message->type == CBRP_REPLY) {
        struct cbrp_route route = cbrp_route_back(&message->route, message->position);
        cbrp_discovery_learn(cbrp, &route, false);
    }
}
