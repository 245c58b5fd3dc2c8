#include "tests/support/held.h"

#include <criterion/criterion.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#include "emulator/engine/netns/kernel/namespaces.h"

enum {
    KEY = 7,
};

static int invitation;

static void enter(void)
{
    if ((namespaces_need_user() && !namespaces_become_root(&(struct error){0})) ||
        unshare(CLONE_NEWNET | CLONE_NEWIPC) < 0)
        _exit(99);
    hold_enter(invitation);
}

struct held held_start(const char *const *arguments, uint64_t seed, nanos patience)
{
    lab_require_namespaces();
    struct held held = {0};
    struct hold_settings settings = {seed, built_program("libhopyard-hold.so"), NULL, NULL, NULL};
    held.hold = hold_create(&settings, &held.error);
    cr_assert(held.hold, "%s", held.error.text);
    invitation = hold_invite(held.hold, (struct hold_terms){KEY, 0, patience}, &held.error);
    cr_assert_geq(invitation, 0, "%s", held.error.text);
    held.command = command_spawn(arguments, enter);
    close(invitation);
    held.end = hold_serve(held.hold, 0, &held.error);
    return held;
}

struct held held_finish(struct held held)
{
    while (held.end == HOLD_RESTED && hold_count(held.hold, KEY).running) {
        held.now = hold_deadline(held.hold);
        cr_assert_neq(held.now, NEVER, "it waits for ever");
        held.end = hold_serve(held.hold, held.now, &held.error);
    }
    if (held.end != HOLD_RESTED)
        kill(-held.command->pid, SIGKILL);
    hold_destroy(held.hold);
    held.hold = NULL;
    command_wait(held.command);
    return held;
}

struct held held_run(const char *const *arguments, uint64_t seed)
{
    struct held held = held_finish(held_start(arguments, seed, 60 * SECOND));
    cr_assert_eq(held.end, HOLD_RESTED, "%s, after: %s", held.error.text, held.command->out);
    cr_assert_eq(held.command->status, 0, "%s%s", held.command->out, held.command->err);
    return held;
}
