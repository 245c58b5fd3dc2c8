#pragma once

#include <sys/socket.h>

/* Before a socket sends to `destination`, which may be NULL: gives it a port if it has none. */
void ports_provide(int socket, const struct sockaddr *destination);
