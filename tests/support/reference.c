#include "tests/support/reference.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

const char *reference_file(const char *name)
{
    char *found = realpath(scratch_format("tests/fixtures/peers/%s", name), NULL);
    cr_assert(found, "there is no tests/fixtures/peers/%s", name);
    const char *path = scratch_format("%s", found);
    free(found);
    return path;
}

json_t *reference_result(const char *name)
{
    json_t *result = json_object_get(scratch_read_json(reference_file("results.json")), name);
    cr_assert(result, "no result is kept for %s: run make peers", name);
    return result;
}

void reference_require_tshark(void)
{
    if (command_execute(ARGUMENTS("sh", "-c", "command -v tshark"))->status != 0)
        cr_skip_test("tshark is not installed");
}

/* The table has one row, "| FROM <> TO | FRAMES | BYTES | FRAMES | BYTES | ...". */
void reference_count_frames(const char *const *filters, size_t count, size_t *frames)
{
    const char *table = "io,stat,0";
    for (size_t i = 0; i < count; i++)
        table = scratch_format("%s,%s", table, filters[i]);
    struct command *tshark =
        command_execute(ARGUMENTS("tshark", "-nq", "-r", "out/pcap/air.pcapng", "-z", table));
    const char *cell = strstr(command_expect(tshark, 0, "")->out, "<>");
    for (size_t i = 0; i < 2 * count; i++) {
        cr_assert(cell && (cell = strchr(cell, '|')), "%s", tshark->out);
        size_t number = strtoul(++cell, NULL, 10);
        if (i % 2 == 0)
            frames[i / 2] = number;
    }
}
