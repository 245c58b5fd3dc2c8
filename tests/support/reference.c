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

json_t *reference_run(const char *protocol, const char *trace)
{
    struct command *run = command_execute(
        HOPYARD("run", find_file(trace, "ns_movements"), "-p", protocol, "--engine", "sim", "--set",
                scratch_format("import.traffic=%s", find_file(trace, "traffic")), "--set",
                "radio.profile=80211b", "--set", "radio.link-feedback=true", "--duration", "300s",
                "-o", trace, "--json"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    return scratch_parse_json(run->out);
}

void reference_require_tshark(void)
{
    if (command_execute(ARGUMENTS("sh", "-c", "command -v tshark"))->status != 0)
        cr_skip_test("tshark is not installed");
}

size_t reference_count_frames(const char *filter)
{
    struct command *tshark =
        command_execute(ARGUMENTS("tshark", "-n", "-r", "out/pcap/air.pcapng", "-Y", filter));
    cr_assert_eq(tshark->status, 0, "%s", tshark->err);
    size_t lines = 0;
    for (const char *at = tshark->out; (at = strchr(at, '\n')); at++)
        lines++;
    return lines;
}
