#include "emulator/experiment/options.h"

#include <string.h>

#include "emulator/engine/netns/netem/scope.h"

static const struct engine_kind engines[] = {
    {"netns", netns_run_session, .has_kernels = true},
    {"sim", sim_run_session, .ignores_load = true},
};

static const struct medium_kind media[] = {
    {.name = "air"},
    {"netem", .in_kernel = true, netem_check_scenario, netem_caveat},
};

struct experiment_options options_default(void)
{
    return (struct experiment_options){.engine = &engines[0], .medium = &media[0]};
}

bool options_choose_engine(struct experiment_options *options, const char *name,
                           struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(engines); i++) {
        if (strcmp(engines[i].name, name) == 0) {
            options->engine = &engines[i];
            return true;
        }
    }
    return error_set(error, "unknown engine \"%s\": choose netns or sim", name);
}

bool options_choose_medium(struct experiment_options *options, const char *name,
                           struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(media); i++) {
        if (strcmp(media[i].name, name) == 0) {
            options->medium = &media[i];
            return true;
        }
    }
    return error_set(error, "unknown medium \"%s\": choose air or netem", name);
}

bool options_choose_clock(struct experiment_options *options, const char *name, struct error *error)
{
    static const char *const names[] = {"auto", "step", "real"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(names[i], name) == 0) {
            options->clock = i;
            return true;
        }
    }
    return error_set(error, "unknown clock \"%s\": choose auto, step or real", name);
}

bool options_check(const struct experiment_options *options, struct error *error)
{
    const struct engine_kind *engine = options->engine;
    const struct medium_kind *medium = options->medium;
    if (options->stays_up && !engine->has_kernels)
        return error_set(error, "up needs real nodes, and --engine %s has none", engine->name);
    if (medium->in_kernel && !engine->has_kernels)
        return error_set(error, "--medium %s needs the netns engine: %s has only air", medium->name,
                         engine->name);
    if (engine->ignores_load && options->clock != CLOCK_CHOICE_AUTO)
        return error_set(error, "--clock is for the netns engine: %s runs in virtual time",
                         engine->name);
    if (engine->ignores_load && options->speed > 0 && !options->serve)
        return error_set(
            error,
            "--speed is for the netns engine: %s runs as fast as it can, unless --serve is given",
            engine->name);
    return true;
}
