/*
 * One of a protocol's UDP ports, or the receiving side of its PORT_RAW (see raw_port.h). One socket
 * serves all the interfaces, so datagrams keep the order in which they came.
 */
#pragma once

#include "node/core/protocol.h"
#include "node/hopd/interface.h"

struct port {
    int socket;
    int sink; /* on PORT_RAW; otherwise -1 */
    const struct interfaces *interfaces;
    uint16_t number;
    bool ticked;
    ARRAY(uint8_t) held; /* datagrams that were read ahead of their tick */
    uint32_t echoes;     /* its own broadcasts, sent since it was last read */
    uint32_t unchecked;  /* datagrams read since overflows were last counted */
    uint32_t refused;    /* for lack of room in `held` */
    uint32_t overflows;  /* as last counted */
};

/* `arrival` is in real time, and 0 on a ticked port. */
typedef void port_reader(void *context, const struct datagram *datagram, nanos arrival);

bool port_open(struct port *port, struct protocol_port spec, const struct interfaces *interfaces,
               struct error *error);
void port_close(struct port *port);

/* Sends straight to the neighbour, whatever the routes say. False leaves the cause in errno. */
bool port_send(struct port *port, const struct datagram *datagram);

/* Passes on what is held, then what is waiting. A flood cannot keep it from returning. */
void port_read(struct port *port, port_reader *reader, void *context);

/* Moves what is waiting out of the socket's small buffer, to be passed on by port_read. */
void port_hold(struct port *port);

/* The datagrams lost for lack of room since the last call. */
uint32_t port_take_overflows(struct port *port);
