#include "tests/support/stimulus.h"

#include "base/wire.h"
#include "emulator/model/address.h"

void history_add(struct history *history, struct stimulus stimulus)
{
    stimulus.bytes = memory_copy(NULL, stimulus.bytes, stimulus.size);
    ARRAY_PUSH(NULL, &history->stimuli, stimulus);
}

void history_free(struct history *history)
{
    ARRAY_EACH (stimulus, &history->stimuli)
        memory_free(stimulus->bytes);
    ARRAY_FREE(&history->stimuli);
}

uint64_t stimulus_mask_of(ipv4 address)
{
    uint32_t node = address_to_node(address);
    return node < 64 ? (uint64_t)1 << node : 0;
}

/* The next place from `at` on that could hold a node's address, or NULL. */
static const uint8_t *find_address(const struct stimulus *stimulus, const uint8_t *at)
{
    size_t left = stimulus->size - (size_t)(at - stimulus->bytes);
    return left < sizeof(ipv4) ? NULL : memchr(at, MESH_PREFIX >> 24, left - sizeof(ipv4) + 1);
}

struct stimulus stimulus_forge(const struct stimulus *stimulus, uint64_t forged_mask,
                               uint32_t shift, uint8_t buffer[LINK_MTU])
{
    struct stimulus forged = *stimulus;
    forged.bytes = memcpy(buffer, stimulus->bytes, stimulus->size);
    if (stimulus_mask_of(forged.peer) & forged_mask)
        forged.peer += shift;
    for (const uint8_t *at = stimulus->bytes; (at = find_address(stimulus, at)); at++) {
        ipv4 address = wire_load32(at);
        if (stimulus_mask_of(address) & forged_mask)
            wire_store32(buffer + (at - stimulus->bytes), address + shift);
    }
    return forged;
}

uint64_t stimulus_mentions(const struct stimulus *stimulus)
{
    uint64_t mask = 0;
    for (const uint8_t *at = stimulus->bytes; (at = find_address(stimulus, at)); at++)
        mask |= stimulus_mask_of(wire_load32(at));
    return mask;
}

struct datagram stimulus_datagram(const struct stimulus *stimulus, const struct protocol *protocol)
{
    size_t ports = 0;
    while (protocol->ports[ports].number)
        ports++;
    size_t choices = ports + (protocol->ip_protocol != 0);
    uint16_t port = protocol->ports[stimulus->port % MAX(choices, 1)].number;
    if (port == PORT_RAW)
        return (struct datagram){.bytes = stimulus->bytes, .size = stimulus->size};
    return (struct datagram){.peer = stimulus->peer,
                             .port = port,
                             .ttl = stimulus->ttl,
                             .broadcast = stimulus->broadcast,
                             .bytes = stimulus->bytes,
                             .size = MIN(stimulus->size, UDP_PAYLOAD_MAX)};
}
