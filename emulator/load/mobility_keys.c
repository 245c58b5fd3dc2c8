/* A group's `mobility` key. */
#include "emulator/load/reader.h"

#define SPEED_MAX 1e4
#define MOBILITY(member) offsetof(struct mobility, member)
#define SPEED_FIELD "speed", FIELD_RANGE, QUANTITY_SPEED, MOBILITY(speed), 1e-3, SPEED_MAX
#define PAUSE_FIELD "pause", FIELD_RANGE, QUANTITY_TIME, MOBILITY(pause), 0, SCENARIO_SECONDS_MAX
#define UPDATE_FIELD \
    "update-interval", FIELD_NANOS, QUANTITY_TIME, MOBILITY(update_interval), 0.01, 3600

static const char *const model_names[] = {
    [MOBILITY_STATIC] = "static",
    [MOBILITY_RANDOM_WAYPOINT] = "random-waypoint",
    [MOBILITY_GAUSS_MARKOV] = "gauss-markov",
    [MOBILITY_REFERENCE_POINT] = "reference-point",
    [MOBILITY_MANHATTAN] = "manhattan",
    NULL,
};

static const struct field static_fields[] = {
    {.key = "model"},
    {0},
};

static const struct field random_waypoint_fields[] = {
    {.key = "model"},
    {SPEED_FIELD},
    {PAUSE_FIELD},
    {0},
};

static const struct field gauss_markov_fields[] = {
    {.key = "model"},
    {SPEED_FIELD},
    {"alpha", FIELD_DOUBLE, QUANTITY_NUMBER, MOBILITY(alpha), 0, 1},
    {UPDATE_FIELD},
    {"speed-deviation", FIELD_DOUBLE, QUANTITY_SPEED, MOBILITY(speed_deviation), 0, SPEED_MAX},
    {"direction-deviation", FIELD_DOUBLE, QUANTITY_NUMBER, MOBILITY(direction_deviation), 0, 6.3},
    {0},
};

static const struct field reference_point_fields[] = {
    {.key = "model"},
    {SPEED_FIELD},
    {PAUSE_FIELD},
    {UPDATE_FIELD},
    {"group-size", FIELD_UINT32, QUANTITY_INTEGER, MOBILITY(group_size), 0, SCENARIO_NODES_MAX},
    {"radius", FIELD_DOUBLE, QUANTITY_DISTANCE, MOBILITY(radius_m), 0, METRES_MAX},
    {0},
};

static const struct field manhattan_fields[] = {
    {.key = "model"},
    {SPEED_FIELD},
    {"blocks-x", FIELD_UINT32, QUANTITY_INTEGER, MOBILITY(blocks_x), 1, 10000},
    {"blocks-y", FIELD_UINT32, QUANTITY_INTEGER, MOBILITY(blocks_y), 1, 10000},
    {"turn-probability", FIELD_DOUBLE, QUANTITY_SHARE, MOBILITY(turn_probability), 0, 1},
    {0},
};

static const struct {
    const struct field *fields;
    struct mobility defaults;
} models[] = {
    [MOBILITY_STATIC] = {.fields = static_fields},
    [MOBILITY_RANDOM_WAYPOINT] = {random_waypoint_fields, {.speed = {.low = 0.5, .high = 1.5}}},
    [MOBILITY_GAUSS_MARKOV] = {gauss_markov_fields,
                               {.speed = {.low = 0.5, .high = 1.5},
                                .alpha = 0.75,
                                .update_interval = SECOND,
                                .speed_deviation = 0.25,
                                .direction_deviation = 0.4}},
    [MOBILITY_REFERENCE_POINT] = {reference_point_fields,
                                  {.speed = {.low = 0.5, .high = 1.5},
                                   .update_interval = 10 * SECOND,
                                   .radius_m = 10}},
    [MOBILITY_MANHATTAN] = {manhattan_fields,
                            {.speed = {.low = 0.5, .high = 1.5},
                             .blocks_x = 5,
                             .blocks_y = 5,
                             .turn_probability = 0.5}},
};

/* Such keys are no error, so that --set can change the model alone. */
static void drop_keys_of_other_models(struct reader *reader, struct value *map, int model)
{
    for (size_t other = 0; other < COUNT_OF(models); other++) {
        for (const struct field *field = models[other].fields; field->key; field++) {
            if (fields_find(models[model].fields, field->key))
                continue;
            const struct value *unused = value_take(map, field->key);
            if (unused)
                reader_warn(reader, unused->place, "%s has no effect with the model %s", field->key,
                            model_names[model]);
        }
    }
}

/* Ever shorter legs would take the world for ever to follow. */
static bool check_room(struct reader *reader, const struct value *value,
                       const struct scenario_group *group)
{
    const struct mobility *mobility = &group->mobility;
    double width = group->area.width, height = group->area.height;
    double stretch = mobility->model == MOBILITY_MANHATTAN
                         ? MIN(width / mobility->blocks_x, height / mobility->blocks_y)
                         : MAX(width, height);
    if (mobility->model == MOBILITY_STATIC || stretch >= mobility->speed.high / 100)
        return true;
    return value_fail(value, reader->error,
                      "no room to move: a node would cross %s, of %gm, in under 10ms",
                      mobility->model == MOBILITY_MANHATTAN ? "a block" : "the area", stretch);
}

bool mobility_read(struct reader *reader, struct value *value, struct scenario_group *group)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_MAP, reader->error))
        return false;
    const struct value *name = value_get(value, "model");
    if (!name)
        return fields_read(random_waypoint_fields, value, &group->mobility, reader->error) &&
               field_require(value, "model", reader->error);
    int model = field_read_choice(name, model_names, reader->error);
    if (model < 0)
        return false;
    drop_keys_of_other_models(reader, value, model);
    group->mobility = models[model].defaults;
    group->mobility.model = model;
    return fields_read(models[model].fields, value, &group->mobility, reader->error) &&
           check_room(reader, value, group);
}

void mobility_write(const struct mobility *mobility, struct writer *writer)
{
    writer_begin_map(writer, "mobility", LAYOUT_INLINE);
    writer_text(writer, "model", model_names[mobility->model]);
    fields_write(models[mobility->model].fields, mobility, writer);
    writer_end_map(writer);
}
