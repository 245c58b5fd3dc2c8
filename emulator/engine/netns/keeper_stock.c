#include "emulator/engine/netns/keeper_stock.h"

#include <errno.h>
#include <fcntl.h>
#include <netlink/socket.h>
#include <sys/socket.h>
#include <unistd.h>

#include "emulator/engine/netns/keeper_protocol.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"

enum {
    MADE_BETWEEN_TIDYING = 32,
};

static int make(struct stock *stock, uint8_t ttl, struct error *error)
{
    if (++stock->made % MADE_BETWEEN_TIDYING == 0 && stock->owns_proc)
        namespaces_tidy_proc();
    struct nl_sock *socket = namespaces_new_network(error) && namespaces_make_router(ttl, error)
                                 ? veth_open_socket(error)
                                 : NULL;
    if (!socket)
        return -1;
    int inside = fcntl(nl_socket_get_fd(socket), F_DUPFD_CLOEXEC, 0);
    if (inside < 0)
        namespaces_explain(error, "open a netlink socket", errno);
    nl_socket_free(socket);
    return inside;
}

/* It ends at the first failure, which the keeper then meets for itself. */
static _Noreturn void supply(struct stock *stock, int keeper, uint32_t count, uint8_t ttl)
{
    struct keeper_message message = {.descriptor_count = 1};
    while (count-- && (message.descriptors[0] = make(stock, ttl, &(struct error){0})) >= 0 &&
           keeper_message_send(keeper, &message))
        close(message.descriptors[0]);
    _exit(0);
}

bool stock_order(struct stock *stock, uint32_t count, uint8_t ttl, struct error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
        return namespaces_explain(error, "create a socket pair", errno);
    pid_t pid = fork();
    if (pid == 0)
        supply(stock, ends[1], count, ttl);
    int cause = errno;
    close(ends[1]);
    stock->supplier = ends[0];
    stock->ordered = count;
    return pid > 0 || namespaces_explain(error, "start a process", cause);
}

int stock_take(struct stock *stock, uint8_t ttl, struct error *error)
{
    struct keeper_message message;
    if (!stock->ordered)
        return make(stock, ttl, error);
    bool supplied = keeper_message_receive(stock->supplier, &message);
    stock->ordered = supplied ? stock->ordered - 1 : 0;
    if (!stock->ordered)
        close(stock->supplier);
    return supplied ? message.descriptors[0] : make(stock, ttl, error);
}
