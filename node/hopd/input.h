/* Reads a daemon's sockets and devices, and gives the protocol what has come, on either clock. */
#pragma once

#include <poll.h>

#include "node/hopd/daemon.h"

enum source {
    SOURCE_CHANNEL,
    SOURCE_SIGNALS,
    SOURCE_CHANGES,
    SOURCE_TUN,
    SOURCE_TAP,
    SOURCE_FIRST_PORT,
    SOURCE_COUNT = SOURCE_FIRST_PORT + DAEMON_PORTS_MAX,
};

/* Lists what is handed over at once: the TUN device, and the ports that are not ticked. */
void input_list_sources(const struct daemon *daemon, struct pollfd sources[SOURCE_COUNT]);

/* A datagram on such a port. The context is the daemon. */
void input_take_datagram(void *context, const struct datagram *datagram, nanos arrival);

/* Calls `prepare`, unless it is NULL, before it hands over each packet. */
void input_read_tun(struct daemon *daemon, void (*prepare)(struct daemon *daemon));

/* Hands over what the ticked ports hold, and notes what the tap has seen. */
void input_read_chatter(struct daemon *daemon);

/* Hands over what has been noted. */
void input_report_seen(struct daemon *daemon);

/* Carries out a message from the controller that means the same on both clocks. */
void input_obey(struct daemon *daemon, const struct hosting_message *message, size_t size);

/* Reports what has overflowed, at some time after `since`. */
void input_count_overflows(struct daemon *daemon, nanos since);
