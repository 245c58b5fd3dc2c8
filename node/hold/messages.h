/* Moving one message, or the whole of a stream's buffer, through a socket that may block. */
#pragma once

#include <sys/socket.h>

ssize_t message_receive(int socket, struct msghdr *message, int flags);
ssize_t message_send(int socket, const struct msghdr *message, int flags);
