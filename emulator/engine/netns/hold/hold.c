/* A hold's life, and what can be asked of it between serves. */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/hold/state.h"

char *hold_find_library(struct error *error)
{
    static const char *const places[] = {"", "/../lib/hopyard"};
    char self[PATH_MAX] = "";
    const char *folder =
        readlink("/proc/self/exe", self, sizeof self - 1) > 0 ? dirname(self) : ".";
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        char *path = text_format("%s%s/" HOLD_LIBRARY_NAME, folder, places[i]);
        if (access(path, R_OK) == 0)
            return path;
        memory_free(path);
    }
    error_set(error, "cannot read " HOLD_LIBRARY_NAME ", which belongs in %s or in %s%s", folder,
              folder, places[1]);
    return NULL;
}

struct hold *hold_create(const struct hold_settings *settings, struct error *error)
{
    int file = memfd_create("hopyard-hold", MFD_CLOEXEC);
    struct hold_page *page =
        file < 0 || ftruncate(file, sizeof *page) < 0
            ? MAP_FAILED
            : mmap(NULL, sizeof *page, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (page == MAP_FAILED) {
        error_set(error, "cannot create shared memory: %s", strerror(errno));
        descriptor_close(&file);
        return NULL;
    }
    struct hold *hold = memory_alloc(NULL, sizeof *hold);
    *hold = (struct hold){*settings, file, page, .seeds = {settings->seed}};
    page->layout = HOLD_LAYOUT;
    page->random.state = rng_next(&hold->seeds);
    page->next_port = (uint16_t)rng_next(&hold->seeds);
    hold_withdraw_turn(hold);
    return hold;
}

void hold_destroy(struct hold *hold)
{
    if (!hold)
        return;
    ARRAY_EACH (command, &hold->commands) {
        descriptor_close(&command->invitation);
        descriptor_close(&command->listener);
        descriptor_close(&command->random);
    }
    munmap(hold->page, sizeof *hold->page);
    close(hold->page_file);
    ARRAY_FREE(&hold->commands);
    ARRAY_FREE(&hold->tasks);
    memory_free(hold);
}

nanos hold_deadline(const struct hold *hold)
{
    nanos deadline = NEVER;
    ARRAY_EACH (command, &hold->commands)
        if (command->invitation >= 0)
            deadline = MIN(deadline, command->start);
    /* One that is overdue has been stopped, and cannot use it. */
    ARRAY_EACH (task, &hold->tasks)
        if (task->deadline > hold->now)
            deadline = MIN(deadline, task->deadline);
    return deadline;
}

bool hold_has_worked(const struct hold *hold)
{
    return hold->worked;
}

bool hold_is_running(const struct hold *hold, uint32_t key)
{
    ARRAY_EACH (command, &hold->commands)
        if (command->key == key && command->invitation >= 0)
            return true;
    ARRAY_EACH (task, &hold->tasks) {
        const struct held_command *command = &hold->commands.items[task->command];
        if (command->key == key && command->process == task->process)
            return true;
    }
    return false;
}

uint32_t hold_culprit(const struct hold *hold)
{
    return hold->culprit;
}

void hold_kill(struct hold *hold, uint32_t key)
{
    ARRAY_EACH (command, &hold->commands)
        if (command->key == key)
            descriptor_close(&command->invitation);
    tasks_discover(hold);
    ARRAY_EACH (task, &hold->tasks)
        if (hold->commands.items[task->command].key == key && task->process > 0)
            kill(task->process, SIGKILL);
    hold->doubt = true;
}
