#include "node/hold/stamps.h"

#include <linux/sockios.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>

#include "node/hold/links.h"
#include "node/hold/turn.h"

/* From Linux 5.1. */
#ifndef SO_TIMESTAMP_NEW
#define SO_TIMESTAMP_NEW 63
#define SO_TIMESTAMPNS_NEW 64
#define SO_TIMESTAMPING_NEW 65
#endif

/* A packet arrived in the first instant that had not ended when the kernel stamped it. */
static nanos translate(nanos stamp)
{
    const struct hold_page *page = turn_take();
    nanos arrival = page->now;
    for (uint64_t age = 1; age <= MIN(page->instant_count, HOLD_INSTANTS); age++) {
        const struct hold_instant *instant =
            &page->instants[(page->instant_count - age) % HOLD_INSTANTS];
        if (instant->calendar < stamp)
            break;
        arrival = instant->now;
    }
    return HOLD_CALENDAR_START + arrival;
}

static void translate_timeval(void *place)
{
    struct timeval time;
    memcpy(&time, place, sizeof time);
    time = timeval_of_nanos(translate(nanos_of_timeval(&time) + MICROSECOND - 1));
    memcpy(place, &time, sizeof time);
}

static void translate_timespec(void *place)
{
    struct timespec time;
    memcpy(&time, place, sizeof time);
    time = timespec_of_nanos(translate(nanos_of_timespec(&time)));
    memcpy(place, &time, sizeof time);
}

void stamps_translate(struct msghdr *message)
{
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item)) {
        if (item->cmsg_level != SOL_SOCKET || item->cmsg_len < CMSG_LEN(sizeof(struct timespec)))
            continue;
        if (item->cmsg_type == SO_TIMESTAMP || item->cmsg_type == SO_TIMESTAMP_NEW)
            translate_timeval(CMSG_DATA(item));
        if (item->cmsg_type == SO_TIMESTAMPNS || item->cmsg_type == SO_TIMESTAMPNS_NEW ||
            item->cmsg_type == SO_TIMESTAMPING || item->cmsg_type == SO_TIMESTAMPING_NEW)
            translate_timespec(CMSG_DATA(item));
    }
}

HELD(int, ioctl, int descriptor, unsigned long request, ...)
{
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    turn_take();
    int result = REAL(ioctl)(descriptor, request, argument);
    if (result == 0)
        links_follow_ioctl(request);
    if (result == 0 && request == SIOCGSTAMP)
        translate_timeval(argument);
    if (result == 0 && request == SIOCGSTAMPNS)
        translate_timespec(argument);
    return result;
}
