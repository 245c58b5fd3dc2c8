/* Connections to the control socket, and the requests that need no file of their own. */
#include <errno.h>
#include <fcntl.h>
#include <netlink/socket.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/nearest.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/program.h"
#include "emulator/live/internal.h"
#include "emulator/model/address.h"
#include "emulator/observe/replay/packed.h"

void client_reply(struct client *client, struct letter reply)
{
    letter_send(client->connection.descriptor, &reply);
    letter_discard(&reply);
}

void client_free(struct client *client)
{
    struct live *live = client->live;
    pausing_forget(client);
    if (client->tap)
        tap_close(client);
    size_t index = 0;
    while (live->clients.items[index] != client)
        index++;
    ARRAY_REMOVE(&live->clients, index);
    if (live->netns)
        reactor_close(live->netns->reactor, &client->connection);
    letter_discard(&client->request);
    memory_free(client);
}

static uint32_t find_by_address(const struct scenario *scenario, const char *text)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (strcmp(ipv4_format(address_of_node(node)).text, text) == 0)
            return node;
    return NO_NODE;
}

bool client_find_node(const struct client *client, const char *key, uint32_t *node,
                      struct error *error)
{
    const struct scenario *scenario = run_scenario(client->live->run);
    const char *name = letter_text(&client->request, key);
    *node = scenario_find_node(scenario, name);
    if (*node == NO_NODE)
        *node = find_by_address(scenario, name);
    if (*node != NO_NODE)
        return true;
    struct nearest nearest = {.word = name};
    ARRAY_EACH (known, &scenario->nodes)
        nearest_offer(&nearest, known->name);
    return error_set(error, "the mesh %s has no node \"%.100s\"; %s", client->live->name, name,
                     nearest_hint(&nearest).text);
}

static bool describe(struct client *client, UNUSED struct error *error)
{
    client_reply(client, (struct letter){.body = views_describe_mesh(client->live)});
    return true;
}

/* In step time a visitor must not use up the node's process ids, so it stays with the keeper. */
static int open_processes(const struct netns *netns, const struct member *member)
{
    if (member && member->home >= 0 && netns->clock == &real_clock)
        return fcntl(member->home, F_DUPFD_CLOEXEC, 0);
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/ns/pid_for_children", netns->keeper.pid);
    return open(path, O_RDONLY | O_CLOEXEC);
}

static json_t *describe_inside(const struct member *member)
{
    word_array covers = program_list_covers(member);
    char *folder = program_folder(member);
    json_t *body =
        json_pack("{ss ss* s[]}", "node", member->netns->scenario->nodes.items[member->node].name,
                  "folder", folder, "covers");
    ARRAY_EACH (cover, &covers)
        json_array_append_new(json_object_get(body, "covers"), json_string(*cover));
    memory_free(folder);
    words_free(&covers);
    return body;
}

/* Replies with the network namespace, the PID namespace and the list of hosts. */
static bool admit(struct client *client, struct error *error)
{
    struct netns *netns = client->live->netns;
    bool hub = json_is_true(json_object_get(client->request.body, "hub"));
    uint32_t node = 0;
    if (!hub && !client_find_node(client, "node", &node, error))
        return false;
    struct member *member = hub ? NULL : &netns->members[node];
    if (!hub && !interfaces_watch(member, error))
        return false;
    struct letter reply = {
        hub ? json_pack("{ss}", "node", "hub") : describe_inside(member),
        {veth_namespace_of(hub ? netns->hub.socket : nl_socket_get_fd(member->netlink)),
         open_processes(netns, member), fcntl(program_hosts(netns), F_DUPFD_CLOEXEC, 0)},
        3};
    if (reply.descriptors[0] < 0 || reply.descriptors[1] < 0 || reply.descriptors[2] < 0) {
        error_set(error, "cannot open the node's namespaces: %s", strerror(errno));
        letter_discard(&reply);
        return false;
    }
    client->is_inside = true;
    client_reply(client, reply);
    return true;
}

/* The request encloses the streams on which to print the results. */
static bool go_down(struct client *client, struct error *error)
{
    if (client->request.descriptor_count != 2)
        return error_set(error, "the request lacks its streams");
    client->awaits_end = client->live->ending = true;
    return true;
}

static bool dispatch(struct client *client, struct error *error)
{
    static const struct {
        const char *verb;
        bool (*serve)(struct client *client, struct error *error);
    } requests[] = {
        {"describe", describe},       {"exec", admit},
        {"show", views_show},         {"link", steering_set_link},
        {"move", steering_move_node}, {"node", steering_switch_node},
        {"capture", tap_open},        {"down", go_down},
        {"advance", pausing_advance},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        if (strcmp(requests[i].verb, letter_text(&client->request, "verb")) == 0)
            return requests[i].serve(client, error);
    return error_set(error, "the mesh was started by a version of Hopyard that cannot do this");
}

/* After the request, anything from the client means that it has finished. */
static void hear(void *context)
{
    struct client *client = context;
    struct error error;
    if (client->request.body || !letter_receive(client->connection.descriptor, &client->request))
        client_free(client);
    else if (!dispatch(client, &error))
        client_reply(client,
                     (struct letter){.body = json_pack("{so}", "error", packed_text(error.text))});
}

void clients_accept(void *context)
{
    struct live *live = context;
    int connection = accept4(live->listener.descriptor, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (connection < 0 && errno != EAGAIN)
        reactor_watch(live->netns->reactor, &live->listener, 0);
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (connection < 0 || getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0 ||
        peer.uid != geteuid()) {
        descriptor_close(&connection);
        return;
    }
    struct client *client = memory_alloc(NULL, sizeof *client);
    *client = (struct client){live, {connection, hear, client}, .pid = peer.pid};
    ARRAY_PUSH(NULL, &live->clients, client);
    if (!reactor_watch(live->netns->reactor, &client->connection, EPOLLIN))
        client_free(client);
}

/* An open connection shows that the process is still the client. */
static bool is_connected(const struct client *client)
{
    char byte;
    return recv(client->connection.descriptor, &byte, 1, MSG_PEEK) < 0 && errno == EAGAIN;
}

void clients_dismiss(struct live *live)
{
    for (size_t i = live->clients.count; i-- > 0;) {
        struct client *client = live->clients.items[i];
        /* The PID namespace cannot end until the client has collected its command. */
        pid_t sleeper = client->is_inside && is_connected(client) ? client->pid : 0;
        if (!client->awaits_end)
            client_free(client);
        if (sleeper > 0)
            kill(sleeper, SIGCONT);
    }
}
