#include "emulator/report/story/story_text.h"

#include <string.h>

#include "emulator/report/readable.h"

enum {
    PLACE_WIDTH_MAX = 40,
};

/* A real node always takes a moment. */
#define REAL_WAIT_SHOWN MILLISECOND

const char *story_explain(enum drop_reason reason)
{
    switch (reason) {
    case DROP_NO_ROUTE:
        return "the node had no route, or gave up looking for one";
    case DROP_TTL:
        return "its hop limit ran out";
    case DROP_BUFFER_FULL:
        return "the protocol had no room to hold it";
    case DROP_LINK_BROKEN:
        return "the protocol gave up on the next hop";
    case DROP_MALFORMED:
        return "the protocol could not read or carry it";
    case DROP_DUPLICATE:
        return "the protocol took it for a copy of one that it had passed on";
    case DROP_OUT_OF_RANGE:
        return "the next hop could not hear the sender";
    case DROP_LINK_CUT:
        return "the link to the next hop was cut";
    case DROP_NEXT_HOP_STOPPED:
        return "the next hop was stopped";
    case DROP_UNSEEN:
        return "it went no way that can be followed, as into a tunnel or a firewall";
    case DROP_LINK_LOSS:
        return "the link's random loss";
    case DROP_CORRUPTED:
        return "the link damaged it, and the receiver threw it away";
    case DROP_COLLISION:
        return "another transmission overlapped it at the receiver";
    case DROP_QUEUE_FULL:
        return "the radio's queue was full";
    case DROP_NODE_DOWN:
        return "the node that had it was stopped";
    case DROP_HOST:
        return "the machine lost it, not the model";
    case DROP_REASON_COUNT:
        break;
    }
    return "";
}

static struct figure_text format_span(nanos span)
{
    return span >= SECOND ? figure_format(FIGURE_SECONDS, nanos_to_seconds(span))
                          : figure_format(FIGURE_MILLISECONDS, (double)span / (double)MILLISECOND);
}

static void put_text(FILE *stream, const char *text)
{
    for (; *text; text++)
        fputc(readable_letter(*text), stream);
}

static void put_name(FILE *stream, const char *before, const struct inquiry *inquiry, uint32_t node)
{
    fputs(before, stream);
    put_text(stream, inquiry_name(inquiry, node));
}

void story_put_flow(FILE *stream, const struct inquiry *inquiry, uint32_t number)
{
    const struct trail_flow *flow = &inquiry->trail.flows.items[number];
    fprintf(stream, "Flow %u", number);
    put_name(stream, ", from ", inquiry, flow->from);
    put_name(stream, " to ", inquiry, flow->to);
    fputs(", under ", stream);
    put_text(stream, inquiry->trail.protocol);
    fputc('\n', stream);
}

void story_put_scene(FILE *stream, const struct inquiry *inquiry, const struct ending *ending)
{
    if (ending->node == NO_NODE)
        fputs(" at an unknown node", stream);
    else
        put_name(stream, " at ", inquiry, ending->node);
    if (ending->next_hop != NO_NODE)
        put_name(stream, ", sending to ", inquiry, ending->next_hop);
}

static void put_wait(FILE *stream, const struct inquiry *inquiry, const struct story_entry *entry)
{
    bool virtual = !inquiry->real_time;
    bool seeks = inquiry->trail.forwarding != FORWARD_BY_TABLE && entry->kind != STEP_DELIVERED;
    if (entry->retransmission && story_entry_is_hop(entry))
        fprintf(stream, "retransmission %u, after %s; ", entry->retransmission,
                format_span(entry->waited).text);
    else if (entry->retransmission || entry->waited < (virtual ? 1 : REAL_WAIT_SHOWN))
        return;
    else
        fprintf(stream, "waited %s%s%s; ", format_span(entry->waited).text,
                seeks ? " for a route" : "", seeks && !virtual ? " or for the daemon" : "");
}

static void put_collision(FILE *stream, const struct inquiry *inquiry,
                          const struct trail_collision *other)
{
    fprintf(stream, "; collided with the %s", signal_kind_name(other->kind));
    put_name(stream, " frame ", inquiry, other->sender);
    put_name(stream, " > ", inquiry, other->addressee);
    fprintf(stream, " of %.6f s", nanos_to_seconds(other->began));
    if (other->has_packet)
        fprintf(stream, " (flow %u, packet %u)", other->flow, other->number);
}

static void put_hop(FILE *stream, const struct inquiry *inquiry, const struct story_entry *hop)
{
    if (hop->kind == STEP_TRANSMITTED)
        fputs("still queued or on the air", stream);
    else if (hop->kind == STEP_LOST)
        fprintf(stream, "lost (%s)", drop_reason_name(hop->reason));
    else
        fputs(hop->kind == STEP_COPIED ? "a further copy arrived" : "arrived", stream);
    if (inquiry->trail.networks.count > 1) {
        fputs(" on ", stream);
        put_text(stream, inquiry->trail.networks.items[hop->network]);
    }
    if (hop->took)
        fprintf(stream, " in %s", format_span(hop->took).text);
    if (story_entry_retries(hop))
        fprintf(stream, ", %u link-layer %s", story_entry_retries(hop),
                story_entry_retries(hop) == 1 ? "retry" : "retries");
    if (hop->collision.kind != SIGNAL_NONE)
        put_collision(stream, inquiry, &hop->collision);
    if (hop->kind == STEP_RETURNED)
        fputs("; it has been there before", stream);
}

static size_t place_width(const struct inquiry *inquiry, const struct story_entry *entry)
{
    return strlen(inquiry_name(inquiry, entry->node)) +
           (story_entry_is_hop(entry) ? strlen(" > ") + strlen(inquiry_name(inquiry, entry->peer))
                                      : 0);
}

static void put_entry(FILE *stream, const struct inquiry *inquiry, const struct story_entry *entry,
                      size_t width)
{
    fprintf(stream, "%13.6f s", nanos_to_seconds(entry->time));
    put_name(stream, "  ", inquiry, entry->node);
    if (story_entry_is_hop(entry))
        put_name(stream, " > ", inquiry, entry->peer);
    fprintf(stream, "%*s  ", (int)(width - MIN(width, place_width(inquiry, entry))), "");
    put_wait(stream, inquiry, entry);
    if (story_entry_is_hop(entry))
        put_hop(stream, inquiry, entry);
    else if (story_entry_is_loss(entry))
        fprintf(stream, "%s (%s)", entry->kind == STEP_VANISHED ? "never came out" : "dropped",
                drop_reason_name(entry->reason));
    else if (entry->kind == STEP_DELIVERED)
        fputs(entry->decisive ? "delivered" : "delivered again", stream);
    else
        fputs("sent", stream);
    fputc('\n', stream);
}

static void put_ending(FILE *stream, const struct inquiry *inquiry, const struct ending *ending,
                       uint32_t holder)
{
    if (ending->outcome == PACKET_DELIVERED && !ending->hops) {
        fprintf(stream, "Delivered in %s, by a way that could not be followed\n",
                format_span(ending->delivered_at - ending->sent_at).text);
    } else if (ending->outcome == PACKET_DELIVERED) {
        fprintf(stream, "Delivered in %s, over %u hop%s\n",
                format_span(ending->delivered_at - ending->sent_at).text, ending->hops,
                plural(ending->hops));
    } else if (ending->outcome == PACKET_DROPPED) {
        fputs("Lost", stream);
        story_put_scene(stream, inquiry, ending);
        fprintf(stream, ": %s (%s)\n", drop_reason_name(ending->reason),
                story_explain(ending->reason));
    } else {
        fputs("Still in flight at the end", stream);
        if (holder != NO_NODE)
            put_name(stream, ", held by ", inquiry, holder);
        fputc('\n', stream);
    }
}

static void put_routes(FILE *stream, const struct inquiry *inquiry, const struct ending *ending,
                       const struct trail_routes *routes)
{
    put_name(stream, "\nRoutes of ", inquiry, routes->node);
    fprintf(stream, " at %.6f s: %u, ", nanos_to_seconds(routes->time), routes->count);
    put_name(stream, routes->next_hop == NO_NODE ? "none to " : "one to ", inquiry,
             inquiry->trail.flows.items[ending->flow].to);
    if (routes->next_hop != NO_NODE)
        put_name(stream, " via ", inquiry, routes->next_hop);
    fputc('\n', stream);
    for (const struct trail_route *route = routes->list; route < routes->list + routes->listed;
         route++) {
        put_name(stream, "  ", inquiry, route->destination);
        put_name(stream, " via ", inquiry, route->next_hop);
        fputc('\n', stream);
    }
}

void story_put(FILE *stream, const struct inquiry *inquiry, const struct ending *ending,
               const struct story *story)
{
    story_put_flow(stream, inquiry, ending->flow);
    fprintf(stream, "Packet %u, of %u bytes; when it was sent, ", ending->number, ending->size);
    if (ending->shortest)
        fprintf(stream, "the shortest path had %u hop%s\n\n", ending->shortest,
                plural(ending->shortest));
    else
        fputs("no path existed\n\n", stream);
    size_t width = 0;
    ARRAY_EACH (entry, &story->entries)
        width = MAX(width, MIN(place_width(inquiry, entry), PLACE_WIDTH_MAX));
    ARRAY_EACH (entry, &story->entries)
        put_entry(stream, inquiry, entry, width);
    fputc('\n', stream);
    put_ending(stream, inquiry, ending, story->holder);
    if (ending->outcome == PACKET_DROPPED && story->routes.known)
        put_routes(stream, inquiry, ending, &story->routes);
}

char *story_stop_command(const struct inquiry *inquiry, const struct ending *ending)
{
    if (inquiry->real_time)
        return NULL;
    char *path =
        text_format("%s%s/scenario.yaml", *inquiry->folder == '-' ? "./" : "", inquiry->folder);
    char *quoted = readable_quote(path);
    nanos before = MAX(ending->lost_at - MICROSECOND, 0) / MICROSECOND * MICROSECOND;
    char *command =
        text_format("hopyard up %s --name lost --pause-at %.6fs", quoted, nanos_to_seconds(before));
    /* A mesh that has no end would have no drain. */
    if (nanos_to_seconds(before) >= inquiry->duration_s)
        text_append(&command, " --duration %.9gs", inquiry->duration_s);
    memory_free(quoted);
    if (inquiry->plugin) {
        quoted = readable_quote(inquiry->plugin);
        text_append(&command, " -p %s", quoted);
        memory_free(quoted);
    }
    memory_free(path);
    return command;
}
