#include "emulator/engine/netns/netem/scope.h"

#include "emulator/model/network.h"

#define CAVEAT "netem models neither a shared channel nor link feedback"
#define NO_CHANNEL "each link has the radio's whole rate, and nothing collides or is retried"
#define NO_FEEDBACK "no protocol is told of a failed unicast"

/* The kernel silently cuts anything above 2^31 ns. */
#define JITTER_MAX (2 * SECOND)

const char *const netem_not_modelled[] = {"shared-channel", "link-feedback", NULL};

const char *netem_caveat(const struct radio *radio)
{
    if (radio->shared_channel)
        return radio->link_feedback ? CAVEAT ": " NO_CHANNEL "; " NO_FEEDBACK
                                    : CAVEAT ": " NO_CHANNEL;
    return radio->link_feedback ? CAVEAT ": " NO_FEEDBACK : CAVEAT;
}

bool netem_check_scenario(const struct scenario *scenario, struct error *error)
{
    if (scenario->nodes.count > NETEM_NODES_MAX)
        return error_set(error,
                         "--medium netem takes at most %d nodes, the ports of a Linux bridge, and "
                         "this scenario has %zu; use --medium air",
                         NETEM_NODES_MAX, scenario->nodes.count);
    nanos jitter = scenario->radio.jitter;
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        const struct radio *own = network_node_radio(scenario, 0, node);
        jitter = MAX(jitter, own->jitter);
        if (own->duplicate != scenario->radio.duplicate || own->corrupt != scenario->radio.corrupt)
            return error_set(error,
                             "--medium netem duplicates and corrupts alike for all of a network, "
                             "and %s differs; use --medium air",
                             scenario->nodes.items[node].name);
    }
    ARRAY_EACH (network, &scenario->networks)
        jitter = MAX(jitter, network->radio.jitter);
    ARRAY_EACH (link, &scenario->links)
        jitter = MAX(jitter, link->jitter);
    return jitter <= JITTER_MAX ||
           error_set(error,
                     "--medium netem takes a jitter of at most %gs, not %gs; use --medium air",
                     nanos_to_seconds(JITTER_MAX), nanos_to_seconds(jitter));
}
