#include "node/hopd/uplink.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/stopwatch.h"

static bool map_memory(struct uplink *uplink, int descriptor, size_t size, uint32_t slot,
                       struct error *error)
{
    int flags = descriptor < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, descriptor, 0);
    if (memory == MAP_FAILED)
        return error_set(error, "cannot map the clock: %s", strerror(errno));
    uplink->memory = memory;
    uplink->memory_size = size;
    uplink->slot = &uplink->memory->slots[slot];
    return true;
}

static size_t size_through(uint32_t slot)
{
    return sizeof(struct hosting_memory) + ((size_t)slot + 1) * sizeof(struct hosting_slot);
}

bool uplink_open_hosted(struct uplink *uplink, uint32_t slot, struct error *error)
{
    *uplink = (struct uplink){.channel = -1};
    struct stat status;
    if (fstat(HOSTING_MEMORY_FD, &status) < 0 || (size_t)status.st_size < size_through(slot))
        return error_set(error, "--slot is only for a hopyard of the same version to use");
    uplink->channel = HOSTING_CHANNEL_FD;
    if (!map_memory(uplink, HOSTING_MEMORY_FD, size_through(slot), slot, error))
        return false;
    close(HOSTING_MEMORY_FD);
    if (strncmp(uplink->memory->version, HOPYARD_VERSION, sizeof uplink->memory->version) != 0 ||
        uplink->memory->slot_size != sizeof(struct hosting_slot))
        return error_set(error, "hopd and hopyard come from different builds; install both again");
    return true;
}

bool uplink_open_alone(struct uplink *uplink, struct error *error)
{
    *uplink = (struct uplink){.channel = -1};
    if (!map_memory(uplink, -1, size_through(0), 0, error))
        return false;
    /* The seed only spreads jitter, so it is not worth waiting for entropy at boot. */
    if (getrandom(&uplink->memory->seed, sizeof uplink->memory->seed, GRND_NONBLOCK) < 0)
        uplink->memory->seed = (uint64_t)stopwatch_now();
    uplink->slot->input_since = NEVER;
    uplink->memory->origin = stopwatch_now();
    uplink->memory->end = NEVER;
    return true;
}

void uplink_close(struct uplink *uplink)
{
    if (uplink->memory)
        munmap(uplink->memory, uplink->memory_size);
    ARRAY_FREE(&uplink->changes);
}

void uplink_report(struct uplink *uplink, struct hosting_header header, const void *bytes,
                   size_t size)
{
    header.frames = uplink->frames;
    /* It fails only when the controller has gone, which the next read shows. */
    if (uplink_is_hosted(uplink))
        hosting_send(uplink->channel, header, bytes, size, 0);
}

void uplink_note_route(struct uplink *uplink, struct route_change change)
{
    ARRAY_PUSH(NULL, &uplink->changes, change);
    if (uplink->changes.count == LINK_MTU / sizeof change)
        uplink_report_routes(uplink);
}

static void report_with_routes(struct uplink *uplink, struct hosting_header header)
{
    uplink_report(uplink, header, uplink->changes.items,
                  uplink->changes.count * sizeof(struct route_change));
    uplink->changes.count = 0;
}

void uplink_report_routes(struct uplink *uplink)
{
    if (uplink->changes.count)
        report_with_routes(uplink, (struct hosting_header){.type = HOSTING_ROUTES});
}

void uplink_report_rest(struct uplink *uplink, nanos deadline)
{
    report_with_routes(uplink,
                       (struct hosting_header){HOSTING_REST, uplink->delivered, .time = deadline});
    uplink->frames = 0;
    uplink->delivered = false;
}

bool uplink_await(struct uplink *uplink, struct hosting_message *message, size_t *size)
{
    enum hosting_receipt receipt;
    do
        receipt = hosting_receive(uplink->channel, message, size, 0);
    while (receipt == HOSTING_EMPTY);
    return receipt == HOSTING_RECEIVED;
}
