/*
 * TORA (draft-ietf-manet-tora-spec-04, whose section numbers these are) over abstract neighbours.
 *
 * A router speaks for some addresses: a node for its own, a cluster head for its members'. For each
 * destination that has been asked for it keeps a height, and those of its neighbours. Data flows
 * downhill. A router that is left with no lower neighbour rises, which turns its links round.
 *
 * The router runs its own node/lib/imep, for links and reliable delivery. Its owner carries that
 * layer's packets, and holds and forwards the data.
 *
 *   create.c    QRY, and first heights        maintain.c  the five cases, and CLR
 *   optimize.c  OPT, and the proactive mode   table.c     the destinations
 */
#pragma once

#include "node/lib/imep/imep.h"
#include "node/lib/tora_router/wire.h"

struct tora_settings {
    struct imep_config imep;
    nanos query_interval;
    bool offer_heights;
    /* Section 4.1, for the node's own address. */
    bool proactive;
    int optimization; /* enum tora_optimization */
    nanos optimization_period;
};

/* For a `struct tora_settings` that lies `base` bytes into a configuration. Section 4.1's apart. */
/* clang-format off */
#define TORA_OPTION_SPECS(base, beacon, neighbour, delivery)                                   \
    IMEP_OPTION_SPECS((base) + offsetof(struct tora_settings, imep), beacon, neighbour,        \
                      delivery),                                                               \
    {"query-interval", QUANTITY_TIME, (base) + offsetof(struct tora_settings, query_interval), \
     "10s", 0.1, 3600, "between queries for a destination, while data waits for it"},          \
    {"offer-heights", QUANTITY_FLAG, (base) + offsetof(struct tora_settings, offer_heights),   \
     "true", 0, 1, "answer a new neighbour's reversal with a lower height; false is the draft"}

#define TORA_COUNTER_SPECS                                                                     \
    IMEP_COUNTER_SPECS,                                                                        \
    {"discoveries", false, "queries begun for waiting data"},                                  \
    {"levels_generated", false, "case 1: new reference levels after a link was lost"},         \
    {"levels_propagated", false, "case 2: a neighbour's higher level was taken"},              \
    {"levels_reflected", false, "case 3: a level was sent back from a dead end"},              \
    {"partitions_detected", false, "case 4: a router's own level came back from all sides"},   \
    {"levels_regenerated", false, "case 5: new levels after another router's came back"},      \
    {"heights_erased", false, "heights set to NULL by a neighbour's CLR"}
/* clang-format on */

/* From the owner's `first_counter` on. */
enum tora_counter {
    TORA_DISCOVERIES = IMEP_COUNTER_COUNT,
    TORA_GENERATED,
    TORA_PROPAGATED,
    TORA_REFLECTED,
    TORA_DETECTED,
    TORA_REGENERATED,
    TORA_ERASED,
    TORA_COUNTER_COUNT,
};

/* No callback may call a function below that changes the router. */
struct tora_owner {
    struct imep_carrier carrier; /* its context is that of the others too */
    unsigned first_counter;
    /* Optional: whether the router speaks for this address, as it does for the node's own. */
    bool (*speaks_for)(void *context, ipv4 address);
    /* There is now a way to a destination for which tora_router_seek had none. */
    void (*route_found)(void *context, ipv4 destination);
};

struct tora_router;

/* `settings` outlives the result, and `owner` is copied. */
struct tora_router *tora_router_new(struct node *node, const struct tora_settings *settings,
                                    const struct tora_owner *owner);
void tora_router_free(struct tora_router *router);

/* To be given what arrives, and what the owner learns about links. */
struct imep *tora_router_imep(const struct tora_router *router);

/*
 * For data to a destination that the router does not speak for: the lowest downstream neighbour.
 * With none it returns 0 and asks for a route. Call it again now and then while the data waits.
 */
uint32_t tora_router_seek(struct tora_router *router, ipv4 address);

/* The same neighbour or 0, with no side effect. */
uint32_t tora_router_next_hop(const struct tora_router *router, ipv4 address);

/* The router's own height, for the node's address; otherwise what it knows of that neighbour's. */
struct tora_height tora_router_height(const struct tora_router *router, ipv4 address, uint32_t of);

/* Data shows that a neighbour is wrong about this router's height: it is told, unless it just was.
 */
void tora_router_remind(struct tora_router *router, ipv4 address);

/* The router has begun to speak for an address, or has ceased to: a member came, or left. */
void tora_router_adopt(struct tora_router *router, ipv4 address);
void tora_router_disown(struct tora_router *router, ipv4 address);

/* The destinations for which it keeps heights. */
size_t tora_router_table_size(const struct tora_router *router);

/* Adds "destinations". Neighbours are shown as addresses. */
void tora_router_describe(const struct tora_router *router, struct description *description);
