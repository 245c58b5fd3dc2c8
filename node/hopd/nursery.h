/*
 * `hopd --nursery PADDING` starts a controller's daemons by copying itself, which is quicker than
 * loading the program and lets them share more memory. Each becomes a child of the nursery's own
 * parent. The padding makes room for the command lines that `ps` shows for them.
 */
#pragma once

#define NURSERY_FLAG "--nursery"

/*
 * A request holds a daemon's arguments, each ending in a zero, and encloses these. The answer comes
 * on that channel: HOSTING_BORN or HOSTING_UNBORN.
 */
enum nursery_descriptor {
    NURSERY_INSIDE, /* any socket in its network namespace */
    NURSERY_CHANNEL,
    NURSERY_DESCRIPTORS,
};

enum {
    NURSERY_REQUEST_MAX = 8192,
};

/*
 * Serves HOSTING_CHANNEL_FD until it closes, and exits. It returns only in each new daemon, with
 * that one's arguments.
 */
char **nursery_serve(int *argc, char **argv);
