#include "emulator/model/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/wire.h"

void address_to_mac(ipv4 address, uint32_t network, uint8_t mac[MAC_SIZE])
{
    wire_store16(mac, address == IPV4_BROADCAST ? 0xffff : 0x0200 | network);
    wire_store32(mac + 2, address);
}

ipv4 address_from_mac(const uint8_t mac[MAC_SIZE])
{
    if (mac[0] & 1)
        return IPV4_BROADCAST;
    return mac[0] == 0x02 ? wire_load32(mac + 2) : 0;
}

struct address address_from_bytes(bool is_ipv6, const void *bytes)
{
    struct address address = {is_ipv6, .length = is_ipv6 ? 128 : 32};
    memcpy(address.bytes, bytes, address.length / 8);
    return address;
}

struct address address_from_ipv4(ipv4 address)
{
    return address_from_bytes(false, &(uint32_t){htonl(address)});
}

struct address address_in_mesh(uint32_t node, bool is_ipv6)
{
    if (!is_ipv6)
        return address_from_ipv4(address_of_node(node));
    struct address address = {true, 128, {0xfd}};
    wire_store32(address.bytes + 12, node + 1);
    return address;
}

uint32_t address_mesh_node(const struct address *address)
{
    if (!address->is_ipv6)
        return address_to_node(wire_load32(address->bytes));
    uint32_t node = wire_load32(address->bytes + 12) - 1;
    struct address own = address_in_mesh(node, true);
    return address_equal(address, &own) ? node : UINT32_MAX;
}

bool address_equal(const struct address *a, const struct address *b)
{
    return a->is_ipv6 == b->is_ipv6 && memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

struct address address_prefix(const struct address *address)
{
    struct address prefix = *address;
    for (unsigned bit = address->length; bit < 8 * sizeof prefix.bytes; bit++)
        prefix.bytes[bit / 8] &= (uint8_t) ~(0x80 >> bit % 8);
    return prefix;
}

bool address_parse(const char *text, struct address *address)
{
    char plain[INET6_ADDRSTRLEN];
    size_t size = strcspn(text, "/");
    snprintf(plain, sizeof plain, "%.*s", (int)size, text);
    *address = (struct address){.is_ipv6 = strchr(plain, ':')};
    unsigned long most = address->is_ipv6 ? 128 : 32;
    const char *digits = text[size] ? text + size + 1 : "";
    unsigned long length = text[size] ? strtoul(digits, NULL, 10) : most;
    address->length = (uint8_t)length;
    return size < sizeof plain && (!text[size] || *digits) &&
           !digits[strspn(digits, "0123456789")] && length <= most &&
           inet_pton(address->is_ipv6 ? AF_INET6 : AF_INET, plain, address->bytes) == 1;
}

struct address_text address_format(const struct address *address, bool with_length)
{
    struct address_text text = {""};
    inet_ntop(address->is_ipv6 ? AF_INET6 : AF_INET, address->bytes, text.text, sizeof text.text);
    size_t size = strlen(text.text);
    if (with_length)
        snprintf(text.text + size, sizeof text.text - size, "/%u", address->length);
    return text;
}
