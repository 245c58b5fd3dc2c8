/* tools/install-deps and .ci/run, on a PATH that holds nothing but mock commands. */
#include "tests/support/command.h"

#include <criterion/criterion.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *project_file(const char *name)
{
    char path[PATH_MAX];
    cr_assert(realpath(name, path), "run the tests from the project's root");
    return scratch_format("%s", path);
}

static void mock(const char *name, const char *body)
{
    const char *path = scratch_write(name, scratch_format("#!/bin/sh\n%s\n", body));
    cr_assert_eq(chmod(path, 0755), 0);
}

static void remove_command(const char *name)
{
    cr_assert_eq(unlink(scratch_path(name)), 0);
}

/* Until apt-get has installed something, the mock with this name fails for these arguments. */
static void mock_lacking(const char *name, const char *pattern)
{
    mock(name, scratch_format("case \"$*\" in %s) test -e installed ;; esac", pattern));
}

#define LOG_APT "echo \"$DEBIAN_FRONTEND apt-get $*\" >>log\n"

/* A Debian machine that has everything, seen by root. */
static void mock_machine(void)
{
    const char *const names[] = {"cc",   "make",         "pkg-config", "tshark",     "ip",
                                 "ping", "clang-format", "clang-tidy", "shellcheck", "luacheck",
                                 "dpkg", "node",         "npm",        "chromium",   "flake8",
                                 "mypy", "ns",           "python3"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        mock(names[i], ":");
    mock("id", "echo 0");
    mock("sudo", "echo sudo >>log; exec \"$@\"");
    mock("apt-get", LOG_APT "case \"$*\" in *' install '*) : >installed ;; esac");
    cr_assert_eq(symlink("/usr/bin/env", scratch_path("env")), 0);
    scratch_write("log", "");
}

#define MOCKED(...)  \
    command_execute( \
        ARGUMENTS("env", "-i", scratch_format("PATH=%s", scratch_folder()), __VA_ARGS__))
#define INSTALL_DEPS(...) MOCKED(project_file("tools/install-deps"), __VA_ARGS__)

TestSuite(install_deps, .init = mock_machine);

Test(install_deps, is_silent_when_nothing_is_missing)
{
    struct command *run = INSTALL_DEPS("build", "test", "lint");
    cr_expect_eq(run->status, 0);
    cr_expect_str_empty(run->out);
    cr_expect_str_empty(run->err);
    cr_expect_str_empty(scratch_read("log"));
}

Test(install_deps, root_installs_only_what_is_missing_without_questions)
{
    mock_lacking("pkg-config", "*yaml-0.1 | *criterion");
    struct command *run = INSTALL_DEPS("build");
    cr_expect_eq(run->status, 0, "%s", run->err);
    EXPECT_TEXT(run->err, "library yaml-0.1 (libyaml-dev)");
    const char *log = scratch_read("log");
    EXPECT_TEXT(log, " update\nnoninteractive apt-get ");
    EXPECT_TEXT(log, " install -y --no-install-recommends --no-remove libyaml-dev\n");
    cr_expect_null(strstr(log, "sudo"));
}

Test(install_deps, a_user_installs_through_sudo)
{
    mock("id", "echo 1000");
    mock_lacking("pkg-config", "*criterion");
    cr_expect_eq(INSTALL_DEPS("test")->status, 0);
    EXPECT_TEXT(scratch_read("log"), "update\nsudo\nnoninteractive apt-get ");
}

Test(install_deps, a_user_without_sudo_is_told_what_root_should_run)
{
    mock("id", "echo 1000");
    remove_command("sudo");
    remove_command("ping");
    struct command *run = INSTALL_DEPS("test");
    cr_expect_eq(run->status, 1);
    EXPECT_TEXT(run->err, "as root, run: apt-get install iputils-ping\n");
    cr_expect_str_empty(scratch_read("log"));
}

Test(install_deps, check_names_what_is_missing_and_installs_nothing)
{
    remove_command("shellcheck");
    struct command *run = INSTALL_DEPS("--check", "lint");
    cr_expect_eq(run->status, 1);
    EXPECT_TEXT(run->err, "shellcheck (shellcheck)");
    EXPECT_TEXT(run->err, "run: tools/install-deps lint\n");
    cr_expect_str_empty(scratch_read("log"));
    cr_expect_eq(INSTALL_DEPS("--check", "build", "test")->status, 0);
}

Test(install_deps, another_system_gets_the_names_and_a_failure)
{
    remove_command("apt-get");
    cr_expect_eq(INSTALL_DEPS("build")->status, 0);
    remove_command("make");
    struct command *run = INSTALL_DEPS("build");
    cr_expect_eq(run->status, 1);
    EXPECT_TEXT(run->err, "make (make)");
    EXPECT_TEXT(run->err, "not Debian or Ubuntu");
}

Test(install_deps, a_package_that_meets_two_needs_is_named_once)
{
    mock_lacking("cc", "*");
    cr_expect_eq(INSTALL_DEPS("build", "test")->status, 0);
    EXPECT_TEXT(scratch_read("log"), "--no-remove gcc libc6-dev\n");
}

Test(install_deps, clang_gets_its_own_sanitizer_runtimes)
{
    mock_lacking("clang", "*-fsanitize*");
    cr_expect_eq(MOCKED("CC=env clang", project_file("tools/install-deps"), "test")->status, 0);
    EXPECT_TEXT(scratch_read("log"), " libclang-rt-dev");
}

Test(install_deps, the_benchmarks_bring_mininet_and_ns2)
{
    remove_command("ns");
    mock("python3", ":");
    mock("time", ":");
    mock("unshare", ":");
    mock_lacking("pkg-config", "*ns3-core");
    cr_expect_eq(INSTALL_DEPS("ns3")->status, 0);
    EXPECT_TEXT(scratch_read("log"), " --no-install-recommends --no-remove libns3-dev\n");
    INSTALL_DEPS("bench");
    EXPECT_TEXT(scratch_read("log"), " --no-install-recommends --no-remove ns2 mininet\n");
}

Test(install_deps, a_failed_update_does_not_stop_the_installation)
{
    mock_lacking("pkg-config", "*zlib");
    mock("apt-get", "case \"$*\" in *update) exit 100 ;; esac; : >installed");
    cr_expect_eq(INSTALL_DEPS("build")->status, 0);
}

Test(install_deps, a_failed_installation_fails)
{
    mock_lacking("pkg-config", "*zlib");
    mock("apt-get", "exit 100");
    struct command *run = INSTALL_DEPS("build");
    cr_expect_eq(run->status, 1);
    EXPECT_TEXT(run->err, "could not install zlib1g-dev\n");
}

Test(install_deps, an_installation_that_does_not_help_fails)
{
    remove_command("tshark");
    struct command *run = INSTALL_DEPS("test");
    cr_expect_eq(run->status, 1);
    EXPECT_TEXT(run->err, "still missing after installing:\n  tshark");
}

Test(install_deps, bad_usage_exits_with_2)
{
    cr_expect_eq(INSTALL_DEPS("--check")->status, 2);
    struct command *run = INSTALL_DEPS("build", "docs");
    cr_expect_eq(run->status, 2);
    EXPECT_TEXT(run->err, "unknown argument 'docs'");
}

Test(install_deps, probes_every_library_that_the_makefile_names)
{
    mock("pkg-config", "echo \"<$2>\" >>log");
    cr_assert_eq(INSTALL_DEPS("build")->status, 0);
    struct command *sed = command_execute(
        ARGUMENTS("sed", "-n", "s/^[A-Z]*_PACKAGES *[:+]= *//p", project_file("Makefile")));
    const char *log = scratch_read("log"), *name = sed->out;
    cr_assert_str_not_empty(name);
    while (*name) {
        int length = strcspn(name, " \n");
        EXPECT_TEXT(log, scratch_format("<%.*s>", length, name));
        name += length + strspn(name + length, " \n");
    }
}

Test(install_deps, ci_tests_then_lints_and_fails_on_a_failure_or_a_skip)
{
    const char *script = project_file(".ci/run"), *log = scratch_path("log");
    mock("dirname", "echo \"${1%/*}\"");
    static const char *const real[] = {"mktemp", "rm", "tee", "sed", "sort"};
    for (size_t i = 0; i < COUNT_OF(real); i++)
        mock(real[i], scratch_format("PATH=/usr/bin:/bin exec %s \"$@\"", real[i]));
    mock("make", "echo '[SKIP] a::b: it is Monday' >&2");
    cr_expect_neq(MOCKED(script)->status, 0);

    mock("make", scratch_format("echo \"$*\" >>'%s'", log));
    cr_expect_eq(MOCKED(script)->status, 0);
    cr_expect_str_eq(
        scratch_read("log"),
        "test\ntest-web\ntest-daemons\ntest-cluster\ntest-tools\ntest-netem\ntest-package\nlint\n");

    mock("make", scratch_format("echo \"$*\" >'%s'; exit 2", log));
    cr_expect_neq(MOCKED(script)->status, 0);
    cr_expect_str_eq(scratch_read("log"), "test\n");
}
