/*
 * K-hop clusters. A node joins the nearest head within the radius, through a neighbour that is
 * already its member, so a cluster is connected. One with no head that near becomes a head after a
 * random wait. Of two heads within the radius of each other, the higher address resigns.
 *
 * Distances count up past the radius once a head is gone, so they need no sequence numbers.
 */
#include "node/proto/sa_olsr/state.h"

/* What the symmetric neighbours offer. */
struct survey {
    ipv4 head; /* the nearest, or 0 */
    unsigned distance;
    ipv4 parent;
    ipv4 lowest_head[SA_OLSR_RADIUS_MAX + 1]; /* by hops, leaving out this node's own word */
};

static ipv4 lower_head(ipv4 a, ipv4 b)
{
    return a && b ? MIN(a, b) : a | b;
}

/* Among equally near heads the present one stays, so that a node moves only for a reason. */
static bool offers_better(const struct sa_olsr *sa_olsr, const struct sa_olsr_place *place,
                          const struct survey *survey)
{
    if (!place->head || place->head == sa_olsr->node->address ||
        place->distance >= sa_olsr->config->radius)
        return false;
    if (!survey->head || place->distance + 1u != survey->distance)
        return !survey->head || place->distance + 1u < survey->distance;
    ipv4 present = sa_olsr->place.head;
    return survey->head != present && (place->head == present || place->head < survey->head);
}

static struct survey survey_neighbours(struct sa_olsr *sa_olsr)
{
    struct survey survey = {0};
    MAP_EACH (struct sa_olsr_neighbour, neighbour, &sa_olsr->neighbours) {
        ipv4 address = (ipv4)map_key_of(&sa_olsr->neighbours, neighbour);
        const struct sa_olsr_place *place = &neighbour->place;
        if (neighbour->expires <= node_now(sa_olsr->node)) {
            map_remove(&sa_olsr->neighbours, address);
            continue;
        }
        if (!olsr_link_status(sa_olsr->olsr, address).symmetric)
            continue;
        for (int hops = 1; hops <= sa_olsr->config->radius; hops++)
            survey.lowest_head[hops] =
                lower_head(survey.lowest_head[hops], place->lowest_head[hops - 1]);
        if (offers_better(sa_olsr, place, &survey)) {
            survey.head = place->head;
            survey.distance = place->distance + 1u;
            survey.parent = address;
        }
    }
    return survey;
}

/* How long word of a head takes to cross its cluster, at most. */
static nanos crossing_time(const struct sa_olsr *sa_olsr)
{
    return sa_olsr->config->radius * sa_olsr->config->olsr.hello_interval;
}

void sa_olsr_election_schedule(struct sa_olsr *sa_olsr, nanos listening)
{
    struct node *node = sa_olsr->node;
    sa_olsr->election = node_now(node) + listening + node_jitter(node, crossing_time(sa_olsr));
}

static bool is_to_lead(struct sa_olsr *sa_olsr, const struct survey *survey)
{
    ipv4 self = sa_olsr->node->address;
    ipv4 rival = survey->lowest_head[sa_olsr->config->radius];
    if (sa_olsr_is_head(sa_olsr))
        return lower_head(rival, self) == self;
    if (survey->head || rival)
        sa_olsr->election = NEVER;
    else if (sa_olsr->election == NEVER)
        sa_olsr_election_schedule(sa_olsr, 0);
    return sa_olsr->election <= node_now(sa_olsr->node);
}

static void mark_side(struct sa_olsr *sa_olsr, const struct sa_olsr_neighbour *neighbour)
{
    olsr_set_outside(sa_olsr->olsr, (ipv4)map_key_of(&sa_olsr->neighbours, neighbour),
                     !sa_olsr->place.head || neighbour->place.head != sa_olsr->place.head);
}

static void change_cluster(struct sa_olsr *sa_olsr, ipv4 head)
{
    struct node *node = sa_olsr->node;
    sa_olsr->place.head = head;
    sa_olsr->election = NEVER;
    sa_olsr->confirmed_at = node_now(node) + crossing_time(sa_olsr);
    olsr_leave_cluster(sa_olsr->olsr);
    MAP_EACH (struct sa_olsr_neighbour, neighbour, &sa_olsr->neighbours)
        mark_side(sa_olsr, neighbour);
    node_count(node, SA_OLSR_CLUSTER_CHANGES, head != 0);
    node_set_level(node, SA_OLSR_HEADS, sa_olsr_is_head(sa_olsr));
}

void sa_olsr_cluster_update(struct sa_olsr *sa_olsr)
{
    struct survey survey = survey_neighbours(sa_olsr);
    ipv4 own_word = is_to_lead(sa_olsr, &survey) ? sa_olsr->node->address : 0;
    ipv4 head = own_word ? own_word : survey.head;
    if (head != sa_olsr->place.head)
        change_cluster(sa_olsr, head);
    sa_olsr->place.distance = own_word ? 0 : survey.distance;
    sa_olsr->parent = own_word ? 0 : survey.parent;
    for (int hops = 0; hops < sa_olsr->config->radius; hops++)
        sa_olsr->place.lowest_head[hops] = lower_head(own_word, survey.lowest_head[hops]);
}

void sa_olsr_cluster_send(struct sa_olsr *sa_olsr)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    sa_olsr_place_write(&body, &sa_olsr->place, sa_olsr->config->radius);
    olsr_tell_neighbours(sa_olsr->olsr, SA_OLSR_CLUSTER, &body);
}

bool sa_olsr_cluster_receive(struct sa_olsr *sa_olsr, const struct olsr_message *message)
{
    struct sa_olsr_place place;
    if (!sa_olsr_place_read(message, &place))
        return false;
    struct sa_olsr_neighbour *neighbour =
        map_put_within(&sa_olsr->neighbours, message->originator, SA_OLSR_NEIGHBOURS_MAX, NULL);
    if (!neighbour)
        return true;
    *neighbour = (struct sa_olsr_neighbour){place, olsr_message_expiry(sa_olsr->olsr, message)};
    mark_side(sa_olsr, neighbour);
    return true;
}
