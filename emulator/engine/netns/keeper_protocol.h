/* Requests to the keeper, and its replies. Both ends are the same program. */
#pragma once

#include <sys/types.h>

#include "base/error.h"
#include "base/text.h"
#include "emulator/engine/netns/keeper.h"

enum {
    KEEPER_DESCRIPTORS_MAX = 5,
};

enum keeper_verb {
    KEEPER_CREATE_NODE, /* replies with the netlink socket */
    KEEPER_SPAWN,       /* takes the netlink socket; replies with the channel and the process */
    KEEPER_RUN,         /* see keeper_run */
    KEEPER_CREATE_HOME, /* replies with a PID namespace */
    KEEPER_SIGNAL,
    KEEPER_EXPECT_NODES,
    KEEPER_ADOPT,
    KEEPER_REAP,
    KEEPER_ADMIT_DAEMON, /* takes the netlink socket */
    KEEPER_OPEN_SOCKET,  /* takes a socket; replies with another in the same namespace */
};

struct keeper_message {
    /* In a request. */
    enum keeper_verb verb;
    uint32_t port;
    uint32_t count;
    pid_t child;
    struct veth_plan veths;
    uint8_t ttl;
    pid_t first_pid;
    int signal;

    bool wants_ipv6;
    struct {
        int domain, type, protocol;
    } socket;

    /* In a reply. */
    bool failed;
    struct process_state process;

    /* The kernel translates these for the receiver. */
    int descriptors[KEEPER_DESCRIPTORS_MAX];
    size_t descriptor_count;
    pid_t pid; /* 0 for none */

    /* A program's arguments, each ending in a zero; or why a request failed. */
    size_t text_size;
    char text[32768];
};

/* Both leave the cause of a failure in errno: EPIPE if the other end has gone. */
bool keeper_message_send(int socket, const struct keeper_message *message);
bool keeper_message_receive(int socket, struct keeper_message *message);

/* The arguments, then NULL. They point into the message, so free only the array. */
word_array keeper_message_words(struct keeper_message *message);

void keeper_message_close(struct keeper_message *message); /* its descriptors */

/* The life of the process that keeper_start forks. Its first reply carries the hub's socket. */
_Noreturn void keeper_main(int socket, int memory);
