/* Working in real namespaces from a test: a run's nodes, and namespaces of the test's own. */
#pragma once

#include "tests/support/command.h"

/* Scenario lines. With these options OLSR routes five nodes in about a second. */
#define QUICK_OLSR                                                                        \
    "protocol: olsr\n"                                                                    \
    "options: {olsr: {hello-interval: 100ms, tc-interval: 200ms, route-interval: 50ms,\n" \
    "                 hold-intervals: 6}}\n"
/* With these a link outlasts 3 s of silence, whether from losses or from a stall of the host. */
#define PATIENT_OLSR                                                                   \
    "protocol: olsr\n"                                                                 \
    "options: {olsr: {hello-interval: 100ms, tc-interval: 200ms, route-interval: 0,\n" \
    "                 hold-intervals: 30}}\n"
#define THREE_IN_LINE "nodes: [a, b, c]\nlinks: [{between: [a, b]}, {between: [b, c]}]\n"
/* 400,000 packets in 4 ms, none with a route. */
#define FLOOD_BEYOND_ANY_HOST                                                               \
    "protocol: olsr\nnodes: [a, b]\nduration: 4ms\ntraffic: [{from: a, to: b, count: 100, " \
    "interval: 1us}]\n"

/* These skip the test if the host lacks the thing. */
void lab_require_namespaces(void);
void lab_require_tun(void);
void lab_require_root(void);

/*
 * For a test on the real clock. Needs namespaces, and puts the test and its commands ahead of the
 * host's other work, if it may.
 */
void lab_prepare_real_time(void);

/*
 * For a run that was invalid: skips the test if, since lab_prepare_real_time, the host has also
 * held up a thread that does nothing but sleep. Otherwise the fault is ours.
 */
void lab_excuse_busy_host(void);

/* Runs a scenario's text in step time, asserts success, and returns out/summary.json. */
json_t *lab_run(const char *yaml);

/* Starts such a run with this option. */
struct command *lab_start(const char *yaml, const char *option);

/* Asserts that sent = delivered + in flight + drops. */
void lab_check_accounts(json_t *summary);

/* A number in a CSV file. Rows count from 0, below the header. */
double lab_cell(const char *name, unsigned row, const char *column);

#define LAB_NOBODY 65534

/* Opens the scratch folder to an ordinary user. Skips the test if one would get no namespaces. */
void lab_require_user(void);

/* Does that, writes lab.yaml, and copies the programs beside it: the build folder may be closed to
 * a user. */
void lab_prepare_for_user(const char *yaml);

/* For command_spawn: if this is root, becomes LAB_NOBODY, with a /dev/net/tun of its own. */
void lab_become_user(void);
void lab_become_user_with_tun_mode(mode_t tun_mode);

/* Waits for the daemon of a run's nth node. */
pid_t lab_daemon(struct command *run, unsigned node);

/* The first child of `parent` for which `matches` holds, or 0. NULL matches any. */
pid_t lab_find_child(pid_t parent, bool (*matches)(pid_t pid, const void *context),
                     const void *context);

pid_t lab_parent(pid_t pid);  /* 0 if there is no such process */
bool lab_is_alive(pid_t pid); /* a zombie is not */

/* A file under /proc/PID; those under net/ describe that process's network namespace. */
const char *lab_proc(pid_t pid, const char *name);

bool lab_has_route(pid_t pid, ipv4 destination); /* false if the process has gone */

/* Commands in the network namespace of `pid`. */
struct command *lab_spawn(pid_t pid, const char *const *arguments);
struct command *lab_execute(pid_t pid, const char *const *arguments);

/* The same for a script, which must succeed. Returns its output. */
const char *lab_shell(pid_t pid, const char *script);

/* A process that holds a new network namespace, in the user namespace of `beside` unless 0. */
pid_t lab_new_namespace(pid_t beside);

/* Runs `body` in a child, which starts in the namespace of `pid`, and returns its verdict. */
bool lab_fork(pid_t pid, bool (*body)(void *context), void *context);

/* For such a child: moves to another network namespace. */
bool lab_enter(pid_t pid);
