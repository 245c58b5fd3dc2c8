#include "emulator/engine/netns/program.h"

#include <errno.h>
#include <netlink/socket.h>
#include <stdio.h>

#include "base/text.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/node_folder.h"
#include "emulator/model/address.h"

static const char *name_of(const struct member *member)
{
    return member->netns->scenario->nodes.items[member->node].name;
}

char *program_folder(const struct member *member)
{
    char *stem = text_file_stem(name_of(member), member->node);
    char *relative = text_format("%s/" NODES_FOLDER "/%s", run_folder(member->netns->run), stem);
    char *path = text_absolute_path(relative);
    memory_free(relative);
    memory_free(stem);
    return path;
}

char *program_expand(const struct member *member, const char *text)
{
    char index[16];
    snprintf(index, sizeof index, "%u", member->node);
    struct ipv4_text address = ipv4_format(address_of_node(member->node));
    char *folder = program_folder(member);
    const struct replacement replacements[] = {
        {"{name}", name_of(member)}, {"{address}", address.text},     {"{index}", index},
        {"{dir}", folder},           {"{interface}", MESH_INTERFACE},
    };
    char *expanded = text_replace(text, replacements, COUNT_OF(replacements));
    memory_free(folder);
    return expanded;
}

int program_hosts(struct netns *netns)
{
    if (netns->hosts < 0)
        netns->hosts = inside_list_hosts(netns->scenario);
    return netns->hosts;
}

bool program_start(struct member *member, const struct program *program, int *ended, pid_t *pid,
                   struct error *error)
{
    struct netns *netns = member->netns;
    int descriptors[] = {nl_socket_get_fd(member->netlink), program->output, program_hosts(netns)};
    if (netns->hosts < 0)
        return namespaces_explain(error, "list the nodes' names", errno);
    word_array words = {0};
    ARRAY_PUSH(NULL, &words, text_copy(program->folder));
    ARRAY_PUSH(NULL, &words, text_copy(name_of(member)));
    ARRAY_EACH (word, program->command)
        ARRAY_PUSH(NULL, &words, program_expand(member, *word));
    ARRAY_PUSH(NULL, &words, NULL);
    bool started =
        keeper_run(&netns->keeper, program->key, descriptors, words.items, ended, pid, error);
    words_free(&words);
    return started;
}
