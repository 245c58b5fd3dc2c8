#pragma once

#include <sys/socket.h>

/* Puts the kernel's time stamps, in a message that was received, into scenario time. */
void stamps_translate(struct msghdr *message);
