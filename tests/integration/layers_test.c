/* tools/check-layers, which `make lint` runs, on small trees of its own. */
#include <criterion/criterion.h>

#include "base/text.h"
#include "tests/support/sweeps.h"

static void include(const char *file, const char *header)
{
    sweeps_shell(scratch_format("mkdir -p base node emulator $(dirname %s)\n"
                                "echo '#include \"%s\"' >>%s",
                                file, header, file));
}

static struct command *check_layers(void)
{
    char *tool = text_absolute_path("tools/check-layers");
    struct command *check = command_execute(ARGUMENTS(tool, scratch_folder()));
    memory_free(tool);
    return check;
}

Test(layers, an_include_may_point_down_but_not_up)
{
    include("emulator/cli/a.c", "emulator/run/run.h");
    include("emulator/run/run.c", "base/base.h");
    command_expect(check_layers(), 0, "");
    include("emulator/run/run.c", "emulator/report/summary.h");
    command_expect(check_layers(), 1, "run.c:2: emulator/report/summary.h is in a higher layer");
}

Test(layers, folders_side_by_side_may_not_form_a_circle)
{
    include("emulator/sweep/a.c", "emulator/live/live.h");
    include("emulator/report/web/a.c", "emulator/report/csv.h");
    command_expect(check_layers(), 0, "");
    include("emulator/live/a.c", "emulator/sweep/sweep.h");
    command_expect(check_layers(), 1, "loop");
    sweeps_shell("rm emulator/live/a.c");
    include("emulator/report/csv.c", "emulator/report/web/page.h");
    command_expect(check_layers(), 1, "loop");
}
