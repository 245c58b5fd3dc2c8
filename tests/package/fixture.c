#include "tests/package/fixture.h"

#include <criterion/criterion.h>
#include <ctype.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

const char *package_shell(const char *script)
{
    char root[PATH_MAX];
    cr_assert(getcwd(root, sizeof root) && access("packaging", F_OK) == 0,
              "run the tests from the project's root");
    struct command *shell = command_execute(ARGUMENTS("sh", "-ec", script, root));
    cr_assert_eq(shell->status, 0, "%s\n%s%s", script, shell->out, shell->err);
    return shell->out;
}

void package_make(const char *arguments)
{
    /* With -o all nothing is built, and no variable of the outer make can name the real /usr. */
    package_shell(scratch_format("env -i PATH=\"$PATH\" make -s -C \"$0\" -o all "
                                 "BUILD=\"$(realpath --relative-to=\"$0\" \"$HOPYARD_BUILD\")\" %s",
                                 arguments));
}

void package_install(void)
{
    package_make("install PREFIX=\"$PWD/usr\" MAN_PAGES=");
}

void package_unpack(void)
{
    package_shell("dpkg-deb -R " DEB " root; ln -s root/usr usr");
}

struct command *package_as_user(const char *const *arguments)
{
    setenv("PATH", scratch_format("%s:/usr/bin:/bin", scratch_path("usr/bin")), true);
    return command_wait(command_spawn(arguments, lab_become_user));
}

static struct command *as_user(const char *const *arguments)
{
    struct command *command = package_as_user(arguments);
    cr_assert_eq(command->status, 0, "%s", command->err);
    return command;
}

void package_expect_runs(void)
{
    lab_require_user();
    cr_expect_str_eq(as_user(ARGUMENTS("hopyard", "--version"))->out,
                     "hopyard " HOPYARD_VERSION "\n");
    cr_expect_str_eq(as_user(ARGUMENTS("hopd", "--version"))->out, "hopd " HOPYARD_VERSION "\n");
    /* On a shared channel, losses would depend on timing. */
    as_user(ARGUMENTS("hopyard", "run", "line", "-p", "aodv", "--duration", "3s", "--set",
                      "radio.profile=80211g", "--set", "radio.channel=false", "--set", "expect=[]",
                      "--set", "traffic=[{from: a, to: e, stop: 1s, interval: 100ms}]", "-o",
                      "out"));
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_str_eq(json_string_value(json_at(summary, "engine")), "netns");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 10);
    struct stat status;
    cr_assert_eq(stat(scratch_path("out/report.html"), &status), 0);
    cr_expect_neq(status.st_uid, 0);
}

const char *package_next_line(const char **text)
{
    if (!**text)
        return NULL;
    int length = (int)strcspn(*text, "\n");
    const char *line = scratch_format("%.*s", length, *text);
    *text += length + ((*text)[length] == '\n');
    return line;
}

bool package_has_word(const char *text, const char *word)
{
    for (const char *at = text; (at = strstr(at, word)); at++) {
        char before = at == text ? ' ' : at[-1], after = at[strlen(word)];
        if (!isalnum(before) && before != '-' && !isalnum(after) && after != '-')
            return true;
    }
    return false;
}
