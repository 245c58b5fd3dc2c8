#include "tests/unit/tora/fixture.h"

#include "node/proto/tora/tora.h"

#define STEP (10 * MILLISECOND)

struct room room;

static void transmit(void *context, uint32_t neighbour, const struct imep_packet *packet)
{
    struct station *station = context;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    imep_packet_write(&writer, packet);
    if (writer.failed)
        cr_assert_fail("a packet is larger than the carrier allows");
    station->broadcasts += neighbour == IMEP_EVERY_NEIGHBOUR;
    station->unicasts += neighbour != IMEP_EVERY_NEIGHBOUR;
    if (station->mute)
        return;
    nanos arrives = room.now + (nanos)rng_below(&room.rng, room.jitter);
    ARRAY_PUSH(NULL, &room.flights,
               (struct flight){arrives, station->node.address, neighbour, packet->type,
                               memory_copy(NULL, bytes, writer.size), writer.size});
}

static void note_link(void *context, uint32_t neighbour UNUSED, bool up)
{
    struct station *station = context;
    station->ups += up;
    station->downs += !up;
}

static void note_object(void *context, uint32_t neighbour, const uint8_t *object, size_t size)
{
    struct station *station = context;
    struct heard heard = {.sender = neighbour, .size = size};
    memcpy(heard.bytes, object, size);
    ARRAY_PUSH(NULL, &station->heard, heard);
}

static void ignore_route(void *context UNUSED, ipv4 destination UNUSED)
{
}

static void start_station(struct station *station, bool is_router)
{
    struct imep_carrier carrier = {station, UDP_PAYLOAD_MAX, transmit};
    if (is_router) {
        station->router =
            tora_router_new(&station->node, &room.settings,
                            &(struct tora_owner){.carrier = carrier, .route_found = ignore_route});
        station->imep = tora_router_imep(station->router);
    } else {
        station->imep = imep_new(&station->node, &room.settings.imep, &carrier,
                                 &(struct imep_owner){station, 0, note_link, note_object});
    }
}

void room_open(size_t count, bool with_router, uint32_t first_sequence)
{
    struct tora_config *defaults = protocol_new_config(&tora_protocol);
    room = (struct room){
        .settings = defaults->router, .count = count, .rng = rng_stream(1, "room", 0)};
    memory_free(defaults);
    for (size_t i = 0; i < count; i++) {
        struct station *station = &room.stations[i];
        station->node = (struct node){.address = station_address(i),
                                      .first_sequence = first_sequence,
                                      .rng = rng_stream(1, "station", i),
                                      .stats = &station->stats};
        start_station(station, with_router && i == 0);
    }
    room_run(4 * SECOND);
}

void room_restart(size_t index)
{
    imep_free(room.stations[index].imep);
    start_station(&room.stations[index], false);
}

void room_close(void)
{
    for (struct station *station = room.stations; room.count; station++, room.count--) {
        if (station->router)
            tora_router_free(station->router);
        else
            imep_free(station->imep);
        timer_queue_free(&station->node.timers);
        ARRAY_FREE(&station->heard);
    }
    ARRAY_EACH (flight, &room.flights)
        memory_free(flight->bytes);
    ARRAY_FREE(&room.flights);
}

static void land(const struct flight *flight)
{
    struct imep_packet packet;
    if (!imep_packet_read(flight->type, flight->bytes, flight->size, &packet))
        cr_assert_fail("a packet cannot be read");
    for (size_t i = 0; i < room.count; i++) {
        ipv4 address = station_address(i);
        if (address != flight->sender && !room.stations[i].deaf &&
            (flight->addressee == IMEP_EVERY_NEIGHBOUR || flight->addressee == address) &&
            rng_unit(&room.rng) >= room.loss)
            imep_receive(room.stations[i].imep, flight->sender, &packet);
    }
    memory_free(flight->bytes);
}

void room_run(nanos duration)
{
    for (nanos end = room.now + duration; room.now < end;) {
        room.now += STEP;
        for (size_t i = 0; i < room.count; i++)
            timer_queue_run(&room.stations[i].node.timers, room.now);
        size_t kept = 0;
        ARRAY_EACH (flight, &room.flights) {
            if (flight->arrives <= room.now)
                land(flight);
            else
                room.flights.items[kept++] = *flight;
        }
        room.flights.count = kept;
    }
}
