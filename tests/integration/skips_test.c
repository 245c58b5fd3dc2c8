/* tools/check-skips, on what the test runners really print. */
#include <criterion/criterion.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/support/command.h"

static int status_for(const char *log)
{
    char script[PATH_MAX];
    cr_assert(realpath("tools/check-skips", script));
    return command_execute(ARGUMENTS(script, scratch_write("log", log)))->status;
}

Test(skips, a_reason_counts_only_if_it_is_true_of_this_host)
{
    cr_expect_eq(status_for("[SKIP] a::b: only root can arrange this\n"), geteuid() == 0);
    cr_expect_eq(status_for("[SKIP] a::b: this kernel has no IPv6\n"),
                 scratch_exists("/proc/net/if_inet6"));
    cr_expect_eq(status_for("[SKIP] a::b: ../shared/no such file is absent\n"), 0);
    cr_expect_eq(status_for("[SKIP] a::b: tshark is not installed\n"), 1);
    cr_expect_eq(status_for("cc x.c[SKIP] a::b: no reason is given\n"), 1);
}

Test(skips, none_is_expected_of_node_or_python)
{
    cr_expect_eq(status_for("# skipped 0\n# todo 0\nOK\n"), 0);
    cr_expect_eq(status_for("# skipped 1\n"), 1);
    cr_expect_eq(status_for("\u2139 todo 12\n"), 1);
    cr_expect_eq(status_for("OK (skipped=2)\n"), 1);
}
