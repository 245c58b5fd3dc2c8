/* A node whose daemon is hopd, which takes part in the run through hosting.h. */
#include <netlink/socket.h>
#include <string.h>

#include "base/linux/processor.h"
#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/program.h"
#include "emulator/engine/netns/step.h"
#include "emulator/model/address.h"
#include "emulator/model/announced.h"

#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/nursery.h"
#include "node/core/plugin.h"

enum {
    READS_MAX = 4096, /* one busy node must not keep the controller from the others */
};

static void add_announcements(const struct member *member, word_array *words)
{
    size_t count;
    struct prefix *prefixes =
        announced_list(member->netns->scenario, member->node, member->protocol, &count);
    for (size_t i = 0; i < count; i++)
        ARRAY_PUSH(NULL, words,
                   text_format("--announce=%s/%u", ipv4_format(prefixes[i].address).text,
                               prefixes[i].length));
    if (member->protocol->announces)
        ARRAY_PUSH(NULL, words, text_copy("--accept=0.0.0.0/0"));
    memory_free(prefixes);
}

static word_array command_line(const struct member *member, const char *choice)
{
    const struct protocol *protocol = member->protocol;
    const void *config = scenario_node_config(member->netns->scenario, member->node, protocol);
    void *defaults = protocol_new_config(protocol);
    word_array words = {0};
    program_add_words(member, &scenario_traits(member->netns->scenario, member->node)->wrap,
                      &words);
    ARRAY_PUSH(NULL, &words, text_copy(member->netns->hopd));
    ARRAY_PUSH(NULL, &words, text_format("--protocol=%s", choice));
    add_announcements(member, &words);
    ARRAY_PUSH(NULL, &words, text_format("--slot=%u", member->node));
    ARRAY_PUSH(NULL, &words,
               text_format("--prefix=%s/%d", ipv4_format(MESH_PREFIX).text, MESH_PREFIX_LENGTH));
    for (const struct option_spec *option = protocol->options; option->name; option++) {
        struct quantity_text value = option_format(option, config);
        if (strcmp(value.text, option_format(option, defaults).text) != 0)
            ARRAY_PUSH(NULL, &words, text_format("--option=%s=%s", option->name, value.text));
    }
    for (unsigned i = 0; i < member->interfaces.count; i++)
        ARRAY_PUSH(
            NULL, &words,
            text_copy(network_name(member->netns->scenario, member->interfaces.networks[i])));
    ARRAY_PUSH(NULL, &words, NULL);
    memory_free(defaults);
    return words;
}

static bool launch(struct member *member, struct error *error)
{
    const char *choice = plugin_refer(member->protocol, error);
    int log = -1;
    member->pid = 0;
    if (!choice || (program_has_log(member) && (log = program_open_log(member, error)) < 0))
        return false;
    word_array words = command_line(member, choice);
    /* A tool around hopd has to start it itself. */
    bool spawned = log < 0 ? nursery_order(member, words.items, error)
                           : keeper_spawn(&member->netns->keeper, member->node,
                                          nl_socket_get_fd(member->netlink), log, words.items,
                                          &member->channel.descriptor, &member->pid, error);
    words_free(&words);
    descriptor_close(&log);
    if (spawned)
        hosting_limit_waits(member->channel.descriptor, SESSION_PROGRESS_INTERVAL);
    return spawned;
}

static void take_description(struct member *member, const struct hosting_message *message,
                             size_t size)
{
    const struct attendant *attendant = member->netns->session->attendant;
    for (size_t i = 0; i < size; i++)
        ARRAY_PUSH(NULL, &member->description, (char)message->bytes[i]);
    if (message->header.value)
        return;
    if (attendant)
        attendant->described(attendant->context, member, member->description.items,
                             member->description.count);
    ARRAY_FREE(&member->description);
}

static void take_message(struct member *member, const struct hosting_message *message, size_t size)
{
    const struct hosting_header *header = &message->header;
    struct error error;
    switch (header->type) {
    case HOSTING_BORN:
        if (!keeper_adopt(&member->netns->keeper, member->node, (pid_t)header->value, &member->pid,
                          &error))
            member_fail(member, &error);
        break;
    case HOSTING_UNBORN:
        namespaces_explain(&error, "start a daemon", (int)header->value);
        member_fail(member, &error);
        break;
    case HOSTING_READY:
        member->ready = true;
        break;
    case HOSTING_FAILED:
        error_set(&error, "%.*s", (int)size, (const char *)message->bytes);
        member_fail(member, &error);
        break;
    case HOSTING_ROUTES:
    case HOSTING_REST:
        for (size_t i = 0; i < size / sizeof *message->changes; i++)
            route_table_apply(&member->routes, message->changes[i]);
        break;
    case HOSTING_DROP:
        if (header->value < DROP_REASON_COUNT)
            member->netns->clock->take_drop(member, message, size);
        break;
    case HOSTING_DESCRIPTION:
        take_description(member, message, size);
        break;
    case HOSTING_OVERFLOW:
        run_host_dropped(member->netns->run, header->value, header->time);
        break;
    default:
        break;
    }
}

static enum hosting_receipt receive(struct member *member, struct hosting_message *message,
                                    int flags)
{
    size_t size;
    enum hosting_receipt receipt =
        hosting_receive(member->channel.descriptor, message, &size, flags);
    if (receipt == HOSTING_RECEIVED)
        take_message(member, message, size);
    else if (receipt == HOSTING_CLOSED && member->pid)
        member_mourn(member);
    else if (receipt == HOSTING_CLOSED)
        member_fail(member, &(struct error){NURSERY_GONE});
    return receipt;
}

static void hear(struct member *member)
{
    struct hosting_message message;
    for (size_t i = 0; i < READS_MAX && member_is_running(member); i++)
        if (receive(member, &message, MSG_DONTWAIT) != HOSTING_RECEIVED)
            return;
}

static bool tell(struct member *member, struct grant grant)
{
    struct hosting_header header = {grant.type, grant.value, .time = member->netns->queue.now,
                                    .interface = grant.interface};
    return hosting_send(member->channel.descriptor, header, grant.bytes, grant.size, MSG_DONTWAIT);
}

/* A daemon that reports without end is no more at rest than one that is silent. */
static bool await_rest(struct member *member, struct hosting_message *message)
{
    struct patience patience = {0};
    while (!member->netns->failed) {
        if (receive(member, message, 0) == HOSTING_RECEIVED && message->header.type == HOSTING_REST)
            return true;
        member_keep_patience(member, &patience, "its daemon has not come to rest");
    }
    return false;
}

static void serve(struct member *member, struct grant grant)
{
    struct netns *netns = member->netns;
    if (member->processor != netns->processor)
        processor_tie(member->pid, member->processor = netns->processor);
    /* If that fails the daemon has ended, which the channel shows. */
    tell(member, grant);
    struct hosting_message rest;
    if (!await_rest(member, &rest))
        return;
    member->deadline = rest.header.time;
    step_collect(member, rest.header.frames);
    /* Its kernel may answer a packet that is not the scenario's. */
    if (rest.header.value && !step_read_traffic(member))
        serve(member, (struct grant){.type = HOSTING_INPUT});
}

bool hosted_ask_for_description(struct member *member)
{
    struct grant request = {.type = HOSTING_DESCRIBE};
    if (member->netns->clock == &real_clock)
        return tell(member, request);
    serve(member, request);
    return true;
}

const struct daemon_ops hosted_daemon = {
    .waits_to_start = true,
    .leaves_data_alone = true,
    .launch = launch,
    .hear = hear,
    .tell = tell,
    .serve = serve,
};
