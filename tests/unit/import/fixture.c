#include "tests/unit/import/fixture.h"

#include <math.h>
#include <string.h>

struct import_options imported_options;
enum import_kind imported_kind;
static struct import current;

__attribute__((destructor)) static void free_current(void)
{
    import_free(&current);
}

static bool import_text_file(struct text_file *file, struct error *error)
{
    import_free(&current);
    bool ok = import_read(&current, file, imported_kind, &imported_options, error);
    text_file_free(file);
    return ok;
}

static bool import_text(const char *text, struct error *error)
{
    struct text_file file;
    return text_file_decode(&file, "input", text, strlen(text), TEXT_FILE_SIZE_MAX, error) &&
           import_text_file(&file, error);
}

const struct import *imported_file(const char *path)
{
    struct text_file file;
    struct error error;
    bool ok =
        text_file_read(&file, path, TEXT_FILE_SIZE_MAX, &error) && import_text_file(&file, &error);
    cr_assert(ok, "%s", error.text);
    return &current;
}

const struct import *imported_text(const char *text)
{
    struct error error;
    bool ok = import_text(text, &error);
    cr_assert(ok, "%s, for:\n%.300s", error.text, text);
    return &current;
}

void expect_refusal(const char *text, const char *cause)
{
    struct error error = {"it was accepted"};
    bool ok = import_text(text, &error);
    cr_expect(!ok && strstr(error.text, cause), "expected \"%s\", got \"%s\", for:\n%.300s", cause,
              error.text, text);
}

uint32_t imported_node(const struct import *import, const char *name)
{
    uint32_t node = 0;
    while (node < import->nodes.count && strcmp(import->nodes.items[node].name, name) != 0)
        node++;
    cr_assert_lt(node, import->nodes.count, "there is no node \"%s\"", name);
    return node;
}

const struct scenario_link *imported_link(const struct import *import, const char *from,
                                          const char *to)
{
    uint32_t a = imported_node(import, from);
    uint32_t b = imported_node(import, to);
    ARRAY_EACH (link, &import->links)
        if (link->from == a && link->to == b)
            return link;
    return NULL;
}

bool imported_note(const struct import *import, const char *part)
{
    ARRAY_EACH (note, &import->notes)
        if (strstr(*note, part))
            return true;
    return false;
}

bool imported_warning(const struct import *import, const char *part)
{
    ARRAY_EACH (warning, &import->warnings)
        if (strstr(*warning, part))
            return true;
    return false;
}

struct point imported_position(const struct import *import, const char *name, double seconds)
{
    const waypoint_array *path = &import->nodes.items[imported_node(import, name)].path;
    nanos time = nanos_from_seconds(seconds);
    cr_assert_gt(path->count, 0);
    const struct waypoint *from = path->items;
    const struct waypoint *last = path->items + path->count - 1;
    while (from < last && from[1].at <= time)
        from++;
    if (from == last || time < from->at)
        return from->position;
    double share = (double)(time - from->at) / (double)(from[1].at - from->at);
    struct point a = from[0].position;
    struct point b = from[1].position;
    return (struct point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y),
                          a.z + share * (b.z - a.z)};
}

bool imported_presence(const struct import *import, const char *name, double seconds)
{
    const struct scenario_node *node = &import->nodes.items[imported_node(import, name)];
    bool present = true;
    ARRAY_EACH (change, &node->absences)
        present ^= *change <= nanos_from_seconds(seconds);
    return present;
}

void expect_position(const struct import *import, const char *name, double seconds, double x,
                     double y)
{
    struct point at = imported_position(import, name, seconds);
    cr_expect(fabs(at.x - x) <= 1e-3 && fabs(at.y - y) <= 1e-3,
              "%s at %g s is at %.4f, %.4f, not %.4f, %.4f", name, seconds, at.x, at.y, x, y);
}
