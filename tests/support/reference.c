#include "tests/support/reference.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

static const char *find_file(const char *name, const char *extension)
{
    char *found = realpath(scratch_format("../shared/reference/%s.%s", name, extension), NULL);
    if (!found)
        cr_skip_test("the reference traces are absent");
    const char *path = scratch_format("%s", found);
    free(found);
    return path;
}

json_t *reference_run(const char *protocol, const char *trace, const char *radio)
{
    struct command *run = command_execute(
        HOPYARD("run", find_file(trace, "ns_movements"), "-p", protocol, "--engine", "sim", "--set",
                scratch_format("import.traffic=%s", find_file(trace, "traffic")), "--set",
                scratch_format("radio=%s", radio), "--duration", "300s", "-o", trace, "--json"));
    return scratch_parse_json(command_expect(run, 0, "")->out);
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
