/*
 * The sysctls that hopd changes when it runs alone. What each was before is noted in the kernel, as
 * a route in a table that nothing consults. So the note outlasts a crash, other daemons see it, and
 * it lasts exactly as long as the setting does.
 */
#pragma once

#include "node/hopd/interface.h"

struct setting_note {
    int interface;    /* its index; 0 for "all" */
    unsigned setting; /* in relay_settings */
    long value;
};

struct settings {
    /* Set by the caller. */
    struct netlink *netlink;
    const struct interfaces *interfaces;

    int share; /* locked by every hopd of the network namespace; -1 at first */
    ARRAY(struct setting_note) notes;
};

/* Applies relay_settings, again if need be, with a warning for any that is refused. */
void settings_apply(struct settings *settings);

/* The same for a device that goes with the daemon, so that nothing needs restoring. */
void settings_apply_to_own(const char *device);

/* Leaves those for "all" to the last daemon, and any that someone has changed since. */
bool settings_restore(struct settings *settings, struct error *error);
