#include "emulator/sweep/plan.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "emulator/load/field.h"
#include "emulator/load/load.h"

#define USUAL_SEEDS "1..10"

static const struct field sweep_fields[] = {
    {.key = "engine"},
    {.key = "seeds"},
    {.key = "protocols"},
    {.key = "vary", .type = FIELD_SECTION},
    {0},
};

struct value *plan_flag_value(struct plan *plan, const char *flag, const char *text)
{
    struct place place = {document_flag_origin(&plan->document, flag, text), 1};
    struct value *value = document_add(&plan->document, VALUE_TEXT, place);
    value->text = text;
    return value;
}

bool plan_check_key(const char *key, struct place place, struct error *error)
{
    if (strcmp(key, "seed") == 0)
        return place_fail(place, error, "give seeds with --seeds, or the sweep's key seeds");
    if (strcmp(key, "protocol") == 0)
        return place_fail(place, error, "give protocols with -p, or the sweep's key protocols");
    if (strcspn(key, ".") == strlen("sweep") && strncmp(key, "sweep", strlen("sweep")) == 0)
        return place_fail(place, error, "a sweep cannot change its own definition");
    return true;
}

static const char *after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* Each run gets a seed and a protocol of its own, so these two choose what is swept. */
static void sort_sets(struct plan *plan, const struct plan_flags *flags, const char **seed,
                      const char **protocol)
{
    for (size_t i = 0; i < flags->set_count; i++) {
        const char *set = flags->sets[i];
        if (after(set, "seed="))
            *seed = after(set, "seed=");
        else if (after(set, "protocol="))
            *protocol = after(set, "protocol=");
        else
            ARRAY_PUSH(NULL, &plan->sets, set);
    }
}

static bool choose_seeds(struct plan *plan, const struct value *written, const char *seeds,
                         const char *seed, struct error *error)
{
    if (seeds && seed)
        return error_set(error, "give --seeds or --seed, not both");
    if (seed)
        return seeds_read(plan, plan_flag_value(plan, "--seed", seed), error);
    if (seeds || !written)
        written = plan_flag_value(plan, "--seeds", seeds ? seeds : USUAL_SEEDS);
    return seeds_read(plan, written, error);
}

/* What `run` would go by. A fault is left for the sweep's points, which may not have it. */
static const struct value *unnamed_protocol(struct plan *plan,
                                            const struct scenario_request *request)
{
    struct scenario *scenario = scenario_load(request, &(struct error){0});
    char *name = text_copy((scenario ? scenario->protocol : protocols[0])->name);
    scenario_free(scenario);
    return plan_flag_value(plan, "-p", document_keep(&plan->document, name));
}

static bool choose_variants(struct plan *plan, const struct scenario_request *request,
                            const struct value *root, const word_array *chosen,
                            const char *protocol, struct error *error)
{
    word_array one = {(char *[]){(char *)protocol}, 1, 1};
    const struct value *own = value_get(root, "protocol");
    const struct value *defined = value_get(value_get(root, "sweep"), "protocols");
    if (!own && !defined && !protocol && !chosen->count)
        own = unnamed_protocol(plan, request);
    return variants_read(plan, defined, protocol && !chosen->count ? &one : chosen, own, error);
}

static bool count_points(struct plan *plan, struct error *error)
{
    double points = 1;
    ARRAY_EACH (axis, &plan->axes)
        points *= (double)axis->labels.count;
    double runs = points * (double)plan->variants.count * (double)plan->seeds.count;
    if (runs > PLAN_RUNS_MAX)
        return error_set(error, "the sweep has %.0f runs, more than the limit of %d", runs,
                         PLAN_RUNS_MAX);
    plan->point_count = (size_t)points;
    return true;
}

bool plan_read(struct plan *plan, const struct plan_flags *flags, struct error *error)
{
    *plan = (struct plan){.source = flags->source};
    const char *seed = NULL, *protocol = NULL;
    sort_sets(plan, flags, &seed, &protocol);
    struct scenario_request request = {
        .source = plan->source, .sets = plan->sets.items, .set_count = plan->sets.count};
    const struct value *root = scenario_compose(&request, &plan->document, error);
    const struct value *block = value_get(root, "sweep");
    if (!root || (block && !fields_read(sweep_fields, block, NULL, error)))
        return false;
    plan->engine = value_get(block, "engine");
    return (!plan->engine || value_require(plan->engine, VALUE_TEXT, error)) &&
           choose_seeds(plan, value_get(block, "seeds"), flags->seeds, seed, error) &&
           choose_variants(plan, &request, root, flags->protocols, protocol, error) &&
           axes_read(plan, value_get(block, "vary"), flags->varied, error) &&
           count_points(plan, error);
}

void plan_free(struct plan *plan)
{
    ARRAY_EACH (axis, &plan->axes)
        words_free(&axis->labels);
    ARRAY_FREE(&plan->axes);
    ARRAY_FREE(&plan->variants);
    ARRAY_FREE(&plan->seeds);
    ARRAY_FREE(&plan->sets);
    document_free(&plan->document);
}

size_t plan_position(const struct plan *plan, size_t point, size_t axis)
{
    for (size_t later = plan->axes.count - 1; later > axis; later--)
        point /= plan->axes.items[later].labels.count;
    return point % plan->axes.items[axis].labels.count;
}

const char *plan_label(const struct plan *plan, size_t point, size_t axis)
{
    return plan->axes.items[axis].labels.items[plan_position(plan, point, axis)];
}

char *plan_describe(const struct plan *plan, size_t variant, size_t point)
{
    char *text = text_copy(plan->variants.items[variant].name);
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        text_append(&text, "%s %s=%s", axis ? "," : " at", plan->axes.items[axis].key,
                    plan_label(plan, point, axis));
    return text;
}

struct scenario *plan_load(const struct plan *plan, size_t variant, size_t point, uint64_t seed,
                           struct error *error)
{
    const struct variant *chosen = &plan->variants.items[variant];
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRIu64, seed);
    struct value seed_value = {VALUE_TEXT, chosen->protocol->place, .text = digits};

    ARRAY(struct scenario_change) changes = {0};
    ARRAY_PUSH(NULL, &changes, (struct scenario_change){"seed", &seed_value});
    ARRAY_PUSH(NULL, &changes, (struct scenario_change){"protocol", chosen->protocol});
    for (size_t i = 0; i < plan->axes.count; i++) {
        const struct axis *axis = &plan->axes.items[i];
        const struct value *value = axis->values->items.items[plan_position(plan, point, i)];
        ARRAY_PUSH(NULL, &changes, (struct scenario_change){axis->key, value});
    }
    if (chosen->settings)
        ARRAY_EACH (setting, &chosen->settings->items)
            ARRAY_PUSH(NULL, &changes, (struct scenario_change){(*setting)->key, *setting});
    struct scenario_request request = {.source = plan->source,
                                       .sets = plan->sets.items,
                                       .set_count = plan->sets.count,
                                       .changes = changes.items,
                                       .change_count = changes.count};
    struct scenario *scenario = scenario_load(&request, error);
    ARRAY_FREE(&changes);
    return scenario;
}
