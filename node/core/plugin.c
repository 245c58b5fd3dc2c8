#include "node/core/plugin.h"

#include <dlfcn.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "base/digest.h"
#include "base/text.h"
#include "node/core/export.h"

#define REMEDY "build it again with this Hopyard's headers"

enum {
    NAME_LENGTH_MAX = 31,
};

static struct plugin plugins[PROTOCOLS_MAX];
static size_t plugin_count;

bool plugin_is_path(const char *word)
{
    return strchr(word, '/') || fnmatch("*.so", word, 0) == 0;
}

const struct plugin *plugin_of(const struct protocol *protocol)
{
    for (size_t i = 0; i < plugin_count; i++)
        if (plugins[i].protocol == protocol)
            return &plugins[i];
    return NULL;
}

static const char *find_missing_member(const struct protocol *protocol)
{
    bool ticked = protocol->packet_seen;
    for (size_t i = 0; i < PROTOCOL_PORTS_MAX; i++)
        ticked |= protocol->ports[i].ticked;
    const struct {
        const char *name;
        bool present;
    } members[] = {
        {"summary", protocol->summary},
        {"message_types", protocol->message_types},
        {"counters", protocol->counters},
        {"options", protocol->options},
        {"inspect", protocol->inspect},
        {"start", protocol->start},
        {"stop", protocol->stop},
        {"receive", protocol->receive},
        {"describe", protocol->describe},
        {"tick", protocol->tick || !ticked},
        {"route_packet", protocol->route_packet || protocol->forwarding == FORWARD_BY_TABLE},
        {"raw_sender", protocol->raw_sender || !protocol->ip_protocol},
        {"outline", protocol->outline || !protocol->roles},
    };
    for (size_t i = 0; i < COUNT_OF(members); i++)
        if (!members[i].present)
            return members[i].name;
    return NULL;
}

static bool check_limits(const struct protocol *protocol, struct error *error)
{
    size_t counters = 0, types = 0;
    while (protocol->counters[counters].name)
        counters++;
    while (protocol->message_types[types])
        types++;
    if (protocol_find_port(protocol, PORT_PROBE))
        return error_set(error, "port %d is kept for the node's probes of its links", PORT_PROBE);
    return (counters <= PROTOCOL_COUNTERS_MAX && types <= PROTOCOL_MESSAGE_TYPES_MAX &&
            !protocol->ports[PROTOCOL_PORTS_MAX].number &&
            protocol->header_size <= PROTOCOL_HEADER_MAX) ||
           error_set(error,
                     "a protocol has at most %d counters, %d message types, %d ports and a header "
                     "of %d bytes",
                     PROTOCOL_COUNTERS_MAX, PROTOCOL_MESSAGE_TYPES_MAX, PROTOCOL_PORTS_MAX,
                     PROTOCOL_HEADER_MAX);
}

static bool check_defaults(const struct protocol *protocol, struct error *error)
{
    void *config = memory_alloc(NULL, protocol->config_size);
    bool ok = true;
    for (const struct option_spec *option = protocol->options; ok && option->name; option++)
        ok = option_set(option, config, option->fallback, error) ||
             error_prefix(error, "the default of %s", option->name);
    ok = ok && (!protocol->check_config || protocol->check_config(config, error));
    memory_free(config);
    return ok;
}

bool protocol_check(const struct protocol *protocol, struct error *error)
{
    /* A dot would part the name in a setting such as options.NAME.interval. */
    if (!protocol->name || !text_is_plain_name(protocol->name, NAME_LENGTH_MAX) ||
        strchr(protocol->name, '.'))
        return error_set(error, "a protocol's name has up to %d letters, digits, - and _",
                         NAME_LENGTH_MAX);
    const char *missing = find_missing_member(protocol);
    if (missing)
        return error_set(error, "its struct protocol lacks .%s", missing);
    return check_limits(protocol, error) && check_defaults(protocol, error);
}

static bool read_file(struct plugin *plugin, struct error *error)
{
    if (stat(plugin->path, &plugin->status) != 0 || !S_ISREG(plugin->status.st_mode))
        return error_set(error, "it is not a plain file");
    FILE *file = fopen(plugin->path, "re");
    if (!file)
        return error_set(error, "cannot read it: %s", strerror(errno));
    ARRAY_RESERVE(NULL, &plugin->bytes, (size_t)plugin->status.st_size + 1);
    plugin->bytes.count = fread(plugin->bytes.items, 1, (size_t)plugin->status.st_size, file);
    plugin->digest = digest_add(DIGEST_EMPTY, plugin->bytes.items, plugin->bytes.count);
    fclose(file);
    return true;
}

static bool link_file(struct plugin *plugin, struct error *error)
{
    void *object = dlopen(plugin->path, RTLD_NOW);
    if (!object)
        return error_set(error, "cannot load it (%s); if it is for another release, " REMEDY,
                         dlerror());
    const struct protocol_export *export = dlsym(object, "hopyard_export");
    if (!export)
        return error_set(error, "it offers no protocol: it lacks HOPYARD_EXPORT");
    if (strcmp(export->release, HOPYARD_VERSION) != 0)
        return error_set(error, "it was built for release %.20s, and this is %s; " REMEDY,
                         export->release, HOPYARD_VERSION);
    if (export->node_size != sizeof(struct node) ||
        export->protocol_size != sizeof(struct protocol))
        return error_set(error, "it was built for another release of the interface; " REMEDY);
    plugin->protocol = export->protocol;
    return protocol_check(plugin->protocol, error);
}

static bool enlist(const struct plugin *plugin, struct error *error)
{
    size_t count = 0;
    while (protocols[count])
        count++;
    if (protocol_find(plugin->protocol->name))
        return error_set(error, "there is a protocol named %s already; give this one another .name",
                         plugin->protocol->name);
    if (count == PROTOCOLS_MAX)
        return error_set(error, "there can be at most %d protocols", PROTOCOLS_MAX);
    protocols[count] = plugin->protocol;
    plugins[plugin_count++] = *plugin;
    return true;
}

static const struct protocol *load(const char *word, struct error *error)
{
    char path[PATH_MAX];
    if (!realpath(word, path)) {
        error_set(error, "cannot open it: %s", strerror(errno));
        return NULL;
    }
    for (size_t i = 0; i < plugin_count; i++)
        if (strcmp(plugins[i].path, path) == 0)
            return plugins[i].protocol;
    struct plugin plugin = {.path = text_copy(path)};
    if (read_file(&plugin, error) && link_file(&plugin, error) && enlist(&plugin, error))
        return plugin.protocol;
    memory_free(plugin.path);
    ARRAY_FREE(&plugin.bytes);
    return NULL;
}

const char *plugin_resolve(const char *word, struct error *error)
{
    if (!plugin_is_path(word))
        return word;
    const struct protocol *protocol = NULL;
    if (getauxval(AT_SECURE))
        error_set(error,
                  "this program's file gives it privileges, which it lends to no other code");
    else
        protocol = load(word, error);
    if (!protocol)
        error_prefix(error, "%s", word);
    return protocol ? protocol->name : NULL;
}

const char *plugin_refer(const struct protocol *protocol, struct error *error)
{
    const struct plugin *plugin = plugin_of(protocol);
    if (!plugin)
        return protocol->name;
    struct stat now;
    if (stat(plugin->path, &now) == 0 && now.st_ino == plugin->status.st_ino &&
        now.st_mtim.tv_sec == plugin->status.st_mtim.tv_sec &&
        now.st_mtim.tv_nsec == plugin->status.st_mtim.tv_nsec)
        return plugin->path;
    error_set(error, "%s has changed since this command began", plugin->path);
    return NULL;
}
