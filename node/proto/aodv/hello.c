/* HELLOs: section 6.9. Only data makes a node active, or HELLOs would keep each other going. */
#include "node/proto/aodv/aodv.h"

struct aodv_message aodv_hello_for(const struct aodv *aodv, ipv4 originator)
{
    const struct aodv_config *config = aodv->config;
    uint32_t interval_ms = config->hello_interval / MILLISECOND;
    return (struct aodv_message){
        .type = AODV_RREP,
        .ttl = 1,
        .reply = {.destination = aodv->node->address,
                  .destination_sequence = aodv_router_sequence(aodv->router),
                  .originator = originator,
                  .lifetime_ms = config->allowed_hello_loss * interval_ms,
                  .hello_interval_ms = config->hello_interval == SECOND ? 0 : interval_ms},
    };
}

/* RFC 5148 shortens each interval by up to a quarter. */
static nanos max_jitter(const struct aodv *aodv)
{
    return aodv->config->hello_interval / 4;
}

static void say_hello(void *context)
{
    struct aodv *aodv = context;
    struct node *node = aodv->node;
    nanos interval = aodv->config->hello_interval;
    if (node_now(node) >= aodv->active_until)
        return;
    if (node_now(node) >= aodv->last_broadcast + interval - max_jitter(aodv)) {
        struct aodv_message hello = aodv_hello_for(aodv, node->address);
        aodv_outbox_send(aodv, IPV4_BROADCAST, &hello);
    }
    timer_set(&node->timers, &aodv->hello_timer,
              aodv->last_broadcast + interval - node_jitter(node, max_jitter(aodv)));
}

void aodv_hello_note_data(struct aodv *aodv)
{
    if (aodv->feedback || !aodv->config->hellos)
        return;
    aodv->active_until = node_now(aodv->node) + aodv->settings.active_route_timeout;
    if (!timer_is_set(&aodv->hello_timer))
        node_set_timer(aodv->node, &aodv->hello_timer, node_jitter(aodv->node, max_jitter(aodv)));
}

void aodv_hello_init(struct aodv *aodv)
{
    timer_init(&aodv->hello_timer, say_hello, aodv);
}
