/* The `walls` key. */
#include "emulator/load/reader.h"

enum {
    WALLS_MAX = 100000,
    WALL_LOSS_DB = 12,
};

static const struct field wall_fields[] = {
    {.key = "from"},
    {.key = "to"},
    {"loss", FIELD_DOUBLE, QUANTITY_DECIBELS, offsetof(struct wall, loss_db), 0, 1000},
    {0},
};

static bool read_end(struct reader *reader, const struct value *wall, const char *key,
                     struct point *end)
{
    struct error *error = reader->error;
    const struct value *value = field_require(wall, key, error);
    if (!value || !field_require_tuple(value, 2, 2, "[X, Y], such as [0, 20]", error) ||
        !field_read_quantity(value->items.items[0], QUANTITY_DISTANCE, -METRES_MAX, METRES_MAX,
                             &end->x, error) ||
        !field_read_quantity(value->items.items[1], QUANTITY_DISTANCE, -METRES_MAX, METRES_MAX,
                             &end->y, error))
        return false;
    if (reader->scaled_counts.count) {
        end->x = CLAMP(end->x * reader->scaled_length, -METRES_MAX, METRES_MAX);
        end->y = CLAMP(end->y * reader->scaled_length, -METRES_MAX, METRES_MAX);
    }
    return true;
}

static bool read_wall(struct reader *reader, struct value *value)
{
    struct wall wall = {.loss_db = WALL_LOSS_DB};
    if (reader->scenario->walls.count == WALLS_MAX)
        return value_fail(value, reader->error, "more than the limit of %d walls", WALLS_MAX);
    if (!fields_read(wall_fields, value, &wall, reader->error) ||
        !read_end(reader, value, "from", &wall.from) || !read_end(reader, value, "to", &wall.to))
        return false;
    if (wall.from.x == wall.to.x && wall.from.y == wall.to.y)
        return value_fail(value, reader->error, "both ends of the wall are the same place");
    ARRAY_PUSH(NULL, &reader->scenario->walls, wall);
    return true;
}

bool walls_read(struct reader *reader, const struct value *value)
{
    return reader_each(reader, value, read_wall);
}

static void write_end(const char *key, struct point end, struct writer *writer)
{
    writer_begin_list(writer, key, LAYOUT_INLINE);
    writer_quantity(writer, NULL, QUANTITY_NUMBER, end.x);
    writer_quantity(writer, NULL, QUANTITY_NUMBER, end.y);
    writer_end_list(writer);
}

void walls_write(const struct scenario *scenario, struct writer *writer)
{
    if (!scenario->walls.count)
        return;
    writer_begin_list(writer, "walls", LAYOUT_BLOCK);
    ARRAY_EACH (wall, &scenario->walls) {
        writer_begin_map(writer, NULL, LAYOUT_INLINE);
        write_end("from", wall->from, writer);
        write_end("to", wall->to, writer);
        fields_write(wall_fields, wall, writer);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}
