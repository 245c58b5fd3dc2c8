/* A hold's life, and what can be asked of it between serves. */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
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
    *hold = (struct hold){*settings, file, page, .processor = -1};
    page->layout = HOLD_LAYOUT;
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
        map_free(&command->starts);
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
            deadline = MIN(deadline, command->terms.start);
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

bool hold_expects_more(const struct hold *hold)
{
    return hold->page->has_sent || !hold_is_parked(hold);
}

bool hold_is_empty(const struct hold *hold)
{
    return !hold->tasks.count && hold_deadline(hold) == NEVER;
}

static bool has_key(const struct held_command *command, uint32_t key)
{
    return command->terms.key == key && !command->retired;
}

static bool is_running(const struct hold *hold, const struct held_command *command)
{
    ARRAY_EACH (task, &hold->tasks)
        if (task->process == command->process)
            return true;
    return command->invitation >= 0;
}

struct hold_census hold_count(const struct hold *hold, uint32_t key)
{
    struct hold_census census = {0};
    ARRAY_EACH (command, &hold->commands)
        if (has_key(command, key))
            ++*(is_running(hold, command) ? &census.running : &census.ended);
    return census;
}

uint32_t hold_culprit(const struct hold *hold)
{
    return hold->culprit.key;
}

void hold_doubt(struct hold *hold)
{
    hold->doubt = true;
}

void hold_retire(struct hold *hold, uint32_t key)
{
    ARRAY_EACH (command, &hold->commands) {
        if (has_key(command, key)) {
            descriptor_close(&command->invitation);
            command->retired = true;
        }
    }
    hold->doubt = true;
}
