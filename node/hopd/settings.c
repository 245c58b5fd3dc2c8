#include "node/hopd/settings.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/sysctl.h"
#include "node/hopd/kernel_routes.h"

enum {
    NOTES_TABLE = 0x686f7064, /* "hopd" */
    /* A note's destination is the interface's index. Its metric holds the setting and the value. */
    VALUES = 1000,
    LOCK_ATTEMPTS = 100,
    LOCK_PAUSE_US = 10000,
};

struct setting_name {
    char text[80];
};

static struct setting_name name_on(const char *device, const struct relay_setting *setting)
{
    struct setting_name name;
    snprintf(name.text, sizeof name.text, "net/ipv4/conf/%s/%s", device, setting->name);
    return name;
}

static void write_note(struct netlink *netlink, uint16_t type, const struct setting_note *note)
{
    struct rtmsg header = {.rtm_family = AF_INET,
                           .rtm_dst_len = 32,
                           .rtm_protocol = ROUTE_PROTOCOL_HOPD,
                           .rtm_type = RTN_THROW};
    uint16_t flags = type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_REPLACE : 0;
    struct nlmsghdr *request = netlink_add(netlink, type, flags, &header, sizeof header);
    mnl_attr_put_u32(request, RTA_TABLE, NOTES_TABLE);
    mnl_attr_put_u32(request, RTA_DST, htonl((uint32_t)note->interface));
    mnl_attr_put_u32(request, RTA_PRIORITY, (note->setting + 1) * VALUES + (uint32_t)note->value);
}

/* The first note of a setting holds what it was before any daemon came. */
static void remember(struct settings *settings, struct setting_note note)
{
    ARRAY_EACH (known, &settings->notes)
        if (known->interface == note.interface && known->setting == note.setting)
            return;
    ARRAY_PUSH(NULL, &settings->notes, note);
}

static int visit_note(const struct nlmsghdr *message, void *context)
{
    struct settings *settings = context;
    uint32_t metric = netlink_u32(message, sizeof(struct rtmsg), RTA_PRIORITY);
    int index = (int)ntohl(netlink_u32(message, sizeof(struct rtmsg), RTA_DST));
    if (netlink_u32(message, sizeof(struct rtmsg), RTA_TABLE) != NOTES_TABLE ||
        (index && !interfaces_with_index(settings->interfaces, index)))
        return MNL_CB_OK;
    for (unsigned i = 0; relay_settings[i].name; i++)
        if (metric / VALUES == i + 1)
            remember(settings, (struct setting_note){index, i, metric % VALUES});
    return MNL_CB_OK;
}

static void read_notes(struct settings *settings)
{
    struct rtmsg query = {.rtm_family = AF_INET};
    netlink_query(settings->netlink, RTM_GETROUTE, NLM_F_DUMP, &query, sizeof query, visit_note,
                  settings);
}

/* A daemon that is leaving has the lock to itself for a moment. Any user could keep it for ever. */
static void join_others(struct settings *settings)
{
    settings->share = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        if (flock(settings->share, LOCK_SH | LOCK_NB) == 0 || errno != EWOULDBLOCK)
            return;
        usleep(LOCK_PAUSE_US);
    }
}

static void note_value(struct settings *settings, const char *device, int index, unsigned setting)
{
    long value;
    if (sysctl_read(name_on(device, &relay_settings[setting]).text, &value) &&
        value != relay_settings[setting].value)
        remember(settings,
                 (struct setting_note){index, setting, value < 0 || value >= VALUES ? 1 : value});
}

static void change(const char *device, const struct relay_setting *setting)
{
    struct setting_name name = name_on(device, setting);
    long value;
    if (!(sysctl_read(name.text, &value) && value == setting->value) &&
        !sysctl_write(name.text, setting->value))
        fprintf(stderr, "hopd: cannot set %s to %ld, so relaying may fail: %s\n", name.text,
                setting->value, strerror(errno));
}

void settings_apply_to_own(const char *device)
{
    for (const struct relay_setting *setting = relay_settings; setting->name; setting++)
        change(device, setting);
}

void settings_apply(struct settings *settings)
{
    const struct interfaces *interfaces = settings->interfaces;
    if (settings->share < 0)
        join_others(settings);
    read_notes(settings);
    for (unsigned setting = 0; relay_settings[setting].name; setting++) {
        if (relay_settings[setting].also_all)
            note_value(settings, "all", 0, setting);
        for (size_t i = 0; i < interfaces->count; i++)
            note_value(settings, interfaces->items[i].name, interfaces->items[i].index, setting);
    }
    ARRAY_EACH (note, &settings->notes)
        write_note(settings->netlink, RTM_NEWROUTE, note);
    int cause = netlink_commit(settings->netlink);
    if (cause)
        fprintf(stderr, "hopd: cannot note the sysctls, so a crash would lose them: %s\n",
                strerror(cause));
    for (const struct relay_setting *setting = relay_settings; setting->name; setting++)
        if (setting->also_all)
            change("all", setting);
    for (size_t i = 0; i < interfaces->count; i++)
        settings_apply_to_own(interfaces->items[i].name);
}

static bool put_back(const struct setting_note *note, struct error *error)
{
    const struct relay_setting *setting = &relay_settings[note->setting];
    char device[IF_NAMESIZE] = "all";
    if (note->interface && !if_indextoname((unsigned)note->interface, device))
        return true;
    struct setting_name name = name_on(device, setting);
    long value;
    return (sysctl_read(name.text, &value) && value != setting->value) ||
           sysctl_write(name.text, note->value) ||
           error_set(error, "cannot set %s back to %ld: %s", name.text, note->value,
                     strerror(errno));
}

bool settings_restore(struct settings *settings, struct error *error)
{
    if (!settings->netlink)
        return true;
    /* A failure gives up the shared lock too, so of two that leave together one is the last. */
    bool last = flock(settings->share, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
    read_notes(settings);
    bool restored = true;
    ARRAY_EACH (note, &settings->notes) {
        if (!note->interface && !last)
            continue;
        if (put_back(note, error))
            write_note(settings->netlink, RTM_DELROUTE, note);
        else
            restored = false;
    }
    netlink_commit(settings->netlink);
    descriptor_close(&settings->share);
    ARRAY_FREE(&settings->notes);
    return restored;
}
