/* The source's side of route discovery (6.3.1): holding data, and asking with a back-off. */
#include "node/proto/cbrp/state.h"

static void ask(struct cbrp *cbrp, ipv4 destination, struct cbrp_search *discovery)
{
    const struct cbrp_config *config = cbrp->config;
    discovery->wait =
        CLAMP(2 * discovery->wait, config->request_timeout, config->max_request_timeout);
    discovery->due = cbrp_now(cbrp) + discovery->wait;
    node_wake_by(cbrp->node, &cbrp->discovery_timer, discovery->due);
    cbrp_request_send(cbrp, destination);
}

void cbrp_discover(struct cbrp *cbrp, ipv4 destination, const struct cbrp_message *data)
{
    bool added;
    struct cbrp_search *discovery =
        map_put_within(&cbrp->discoveries, destination, CBRP_DISCOVERIES_MAX, &added);
    if (!discovery) {
        node_drop(cbrp->node, data->payload, data->payload_size, DROP_BUFFER_FULL);
        return;
    }
    discovery->repairs = MAX(discovery->repairs, data->repairs);
    packet_buffer_hold(&cbrp->waiting, destination, data->payload, data->payload_size);
    if (added) {
        node_count(cbrp->node, CBRP_COUNT_DISCOVERIES, 1);
        ask(cbrp, destination, discovery);
    }
}

struct ended {
    struct cbrp *cbrp;
    uint8_t repairs;
};

static void send_held(void *context, const uint8_t *packet, size_t size)
{
    const struct ended *ended = context;
    cbrp_data_send(ended->cbrp, packet, size, ended->repairs);
}

/* Ends the discovery, if there is one and a route is now known. */
static bool finish(struct cbrp *cbrp, ipv4 destination)
{
    const struct cbrp_search *discovery = map_get(&cbrp->discoveries, destination);
    struct cbrp_cached_route route;
    if (!discovery || !cbrp_cache_use(cbrp, destination, &route))
        return false;
    struct ended ended = {cbrp, discovery->repairs};
    map_remove(&cbrp->discoveries, destination);
    packet_buffer_release(&cbrp->waiting, destination, send_held, &ended);
    return true;
}

void cbrp_discovery_learn(struct cbrp *cbrp, const struct cbrp_route *route, bool one_way)
{
    cbrp_cache_add(cbrp, route, one_way);
    /* The data would come back at once and start a new discovery, with no back-off. */
    ipv4 first = route->nodes[1];
    if (!cbrp_is_usable(cbrp, cbrp_neighbour(cbrp, first)) && !cbrp_is_blind_hop(cbrp, first))
        return;
    for (size_t i = 1; i < route->count; i++)
        finish(cbrp, route->nodes[i]);
}

void cbrp_discovery_retry(void *context)
{
    struct cbrp *cbrp = context;
    MAP_EACH (struct cbrp_search, discovery, &cbrp->discoveries) {
        ipv4 destination = map_key_of(&cbrp->discoveries, discovery);
        if (discovery->due > cbrp_now(cbrp)) {
            node_wake_by(cbrp->node, &cbrp->discovery_timer, discovery->due);
        } else if (!packet_buffer_has(&cbrp->waiting, destination)) {
            node_count(cbrp->node, CBRP_COUNT_FAILED_DISCOVERIES, 1);
            map_remove(&cbrp->discoveries, destination);
        } else if (finish(cbrp, destination)) {
            /* Sending may have changed the table, so the walk starts again. */
            node_set_timer(cbrp->node, &cbrp->discovery_timer, 0);
            return;
        } else {
            ask(cbrp, destination, discovery);
        }
    }
}
