/* The few types and macros that every other file uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HOPYARD_VERSION "0.2.0"

/* Every instant and duration. Instants count from the start of the scenario, or of the daemon. */
typedef int64_t nanos;

#define MICROSECOND ((nanos)1000)
#define MILLISECOND ((nanos)1000000)
#define SECOND ((nanos)1000000000)
#define NEVER INT64_MAX

/* An IPv4 address in host byte order. Zero means "none". */
typedef uint32_t ipv4;

#define IPV4_BROADCAST UINT32_MAX

/* These evaluate an argument twice. */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define UNUSED __attribute__((unused))

static inline double nanos_to_seconds(nanos time)
{
    return (double)time / (double)SECOND;
}

static inline nanos nanos_from_seconds(double seconds)
{
    return (nanos)(seconds * (double)SECOND + (seconds < 0 ? -0.5 : 0.5));
}

/* Whether sequence number `a` is later than `b`, both `bits` wide, allowing for wrap-around. */
static inline bool sequence_newer(uint32_t a, uint32_t b, unsigned bits)
{
    return (int32_t)((a - b) << (32 - bits)) > 0;
}
