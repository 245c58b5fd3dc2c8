/* The life of a node's namespace and of its daemon. */
#include <math.h>
#include <netlink/socket.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netns.h"
#include "emulator/model/address.h"

#define READY_POLL (100 * MILLISECOND)

bool member_fail(struct member *member, const struct error *error)
{
    struct netns *netns = member->network->netns;
    if (!netns->failed)
        error_set(&netns->failure, "node %s (%s): %s",
                  netns->scenario->nodes.items[member->node].name,
                  run_protocol(member->network->run)->name, error->text);
    netns->failed = true;
    return false;
}

bool member_create(struct member *member)
{
    struct error error;
    int netlink;
    int *traffic = run_is_endpoint(member->network->run, member->node) ? &member->traffic : NULL;
    if (!keeper_create_node(&member->network->netns->keeper, member->port,
                            address_of_node(member->node), member->network->netns->scenario->ttl,
                            &netlink, traffic, &error))
        return member_fail(member, &error);
    member->netlink = veth_adopt_socket(netlink, &error);
    if (!member->netlink || (traffic && !arrivals_listen(member, *traffic, &error)))
        return member_fail(member, &error);
    const struct scenario_daemon *daemon = scenario_daemon_of(run_protocol(member->network->run));
    return !daemon || foreign_create(member, daemon, &error) || member_fail(member, &error);
}

void member_destroy(struct member *member)
{
    foreign_destroy(member);
    ARRAY_FREE(&member->description);
    descriptor_close(&member->channel);
    descriptor_close(&member->traffic);
    nl_socket_free(member->netlink);
    route_table_free(&member->routes);
}

static word_array command_line(const struct member *member)
{
    const struct netns *netns = member->network->netns;
    const struct protocol *protocol = run_protocol(member->network->run);
    const void *config = scenario_config(netns->scenario, protocol);
    void *defaults = protocol_new_config(protocol);
    word_array words = {0};
    ARRAY_PUSH(NULL, &words, text_copy(netns->hopd));
    ARRAY_PUSH(NULL, &words, text_format("--protocol=%s", protocol->name));
    ARRAY_PUSH(NULL, &words, text_format("--slot=%u", member->port));
    ARRAY_PUSH(NULL, &words,
               text_format("--prefix=%s/%d", ipv4_format(MESH_PREFIX).text, MESH_PREFIX_LENGTH));
    for (const struct option_spec *option = protocol->options; option->name; option++) {
        struct quantity_text value = option_format(option, config);
        if (strcmp(value.text, option_format(option, defaults).text) != 0)
            ARRAY_PUSH(NULL, &words, text_format("--option=%s=%s", option->name, value.text));
    }
    ARRAY_PUSH(NULL, &words, text_copy(MESH_INTERFACE));
    ARRAY_PUSH(NULL, &words, NULL);
    memory_free(defaults);
    return words;
}

static bool spawn_hopd(struct member *member, struct error *error)
{
    word_array words = command_line(member);
    bool spawned = keeper_spawn(&member->network->netns->keeper, member->port,
                                nl_socket_get_fd(member->netlink), words.items, &member->channel,
                                &member->pid, error);
    words_free(&words);
    return spawned;
}

bool member_spawn(struct member *member)
{
    struct netns *netns = member->network->netns;
    struct hosting_slot *slot = member->slot;
    slot->deadline = netns->queue.now;
    slot->alarm = 0;
    slot->input_since = NEVER;
    slot->unread_bytes = 0;
    slot->cluster = run_cluster(member->network->run, member->node);
    member->ready = false;

    struct error error;
    bool spawned = member->foreign ? foreign_spawn(member, &error) : spawn_hopd(member, &error);
    return (spawned && arrivals_listen(member, member->channel, &error)) ||
           member_fail(member, &error);
}

bool member_await_ready(struct member *member, bool in_set_up)
{
    struct netns *netns = member->network->netns;
    /* Counted in rounds, so that time for which the controller was suspended does not count. */
    for (nanos waited = 0; !member->ready && !netns->failed; waited += READY_POLL) {
        if (waited >= DAEMON_PATIENCE)
            return member_fail(member, &(struct error){"its daemon froze as it started"});
        int ready = poll(&(struct pollfd){member->channel, POLLIN, 0}, 1, READY_POLL / MILLISECOND);
        if (ready <= 0 && in_set_up && !netns->session->progress(netns->session->context, 0, 0))
            return netns_fail(netns, &(struct error){"interrupted"});
        arrivals_read_channel(member);
    }
    return !netns->failed;
}

static bool reap(struct member *member, int *status)
{
    struct netns *netns = member->network->netns;
    struct error error;
    descriptor_close(&member->channel);
    timer_cancel(&netns->queue, &member->wake);
    return keeper_reap(&netns->keeper, member->port, status, &error) || member_fail(member, &error);
}

void member_stop(struct member *member)
{
    struct error error;
    int status;
    arrivals_read_channel(member);
    if (!member_is_running(member) || !reap(member, &status))
        return;
    if (!veth_take_down(member->netlink, &error))
        member_fail(member, &error);
    member->slot->start_count++;
    member->description.count = 0;
    const struct attendant *attendant = member->network->netns->session->attendant;
    if (attendant)
        attendant->described(attendant->context, member, NULL, 0);
    route_table_free(&member->routes);
    node_stats_clear_levels(&member->slot->stats, run_protocol(member->network->run));
}

void member_mourn(struct member *member)
{
    struct error error;
    int status;
    if (!reap(member, &status))
        return;
    if (WIFSIGNALED(status))
        error_set(&error, "its daemon was killed by signal %d (%s)", WTERMSIG(status),
                  strsignal(WTERMSIG(status)));
    else
        error_set(&error, "its daemon exited with status %d", WEXITSTATUS(status));
    if (member->foreign)
        foreign_explain_end(member, status, &error);
    member_fail(member, &error);
}

void member_wake(struct member *member)
{
    /* If the channel is full, the daemon has reason enough to wake. */
    member->slot->alarm = 0;
    hosting_send(member->channel, (struct hosting_header){.type = HOSTING_WAKE}, NULL, 0,
                 MSG_DONTWAIT);
}

bool member_ask_for_description(struct member *member)
{
    return hosting_send(member->channel, (struct hosting_header){.type = HOSTING_DESCRIBE}, NULL, 0,
                        MSG_DONTWAIT);
}

double member_memory(const struct member *member)
{
    char path[64], line[128];
    snprintf(path, sizeof path, "/proc/%d/smaps_rollup", member->pid);
    FILE *file = fopen(path, "re");
    if (!file)
        return NAN;
    double bytes = NAN;
    while (isnan(bytes) && fgets(line, sizeof line, file))
        if (strncmp(line, "Pss:", 4) == 0)
            bytes = 1024 * strtod(line + 4, NULL);
    fclose(file);
    return bytes;
}
