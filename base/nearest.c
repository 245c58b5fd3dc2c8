#include "base/nearest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    COMPARED_LENGTH_MAX = 48,
};

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Letters to insert, delete, replace or swap with the next one. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, COMPARED_LENGTH_MAX), columns = strnlen(b, COMPARED_LENGTH_MAX);
    uint8_t cost[COMPARED_LENGTH_MAX + 1][COMPARED_LENGTH_MAX + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = MIN(best, cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}

void nearest_offer(struct nearest *nearest, const char *name)
{
    size_t distance = edit_distance(nearest->word, name);
    /* A part of a name, such as "feedback" for "link-feedback", is as good as two slips. */
    if (strlen(nearest->word) >= 4 && strcasestr(name, nearest->word))
        distance = MIN(distance, 2);

    size_t used = strlen(nearest->known), room = sizeof nearest->known - used;
    if (!nearest->too_many)
        nearest->too_many =
            (size_t)snprintf(nearest->known + used, room, "%s%s", used ? ", " : "", name) >= room;
    if (!nearest->name || distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}

struct hint nearest_hint(const struct nearest *nearest)
{
    struct hint hint = {"there are none"};
    if (nearest->name && (nearest->too_many || nearest->distance <= 2))
        snprintf(hint.text, sizeof hint.text, "did you mean \"%.100s\"?", nearest->name);
    else if (nearest->name)
        snprintf(hint.text, sizeof hint.text, "the nearest is \"%.100s\" (of %s)", nearest->name,
                 nearest->known);
    return hint;
}
