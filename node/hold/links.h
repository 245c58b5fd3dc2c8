/* The kernel finishes a change to an interface or an address in the background. These wait for
 * that. */
#pragma once

#include <sys/socket.h>

void links_follow_message(int socket, const struct msghdr *message);
void links_follow_ioctl(unsigned long request);
