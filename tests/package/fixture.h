/* What the tests of packaging share. They run in the project's root. */
#pragma once

#include "tests/support/live.h"

#define DEB "\"$0\"/build/hopyard_" HOPYARD_VERSION "_*.deb"

/* Runs a script that must succeed, with the project's root in $0. Returns its output. */
const char *package_shell(const char *script);

/* Runs make in the project's root. The arguments are words of shell, and $PWD is the scratch
 * folder. */
void package_make(const char *arguments);

/* Runs `make install` with the scratch folder's "usr" as PREFIX, less the slow man pages. */
void package_install(void);

/* Unpacks the package that `make deb` built into "root", and links "usr" to its part of that. */
void package_unpack(void);

/* Runs a command as an ordinary user, whose PATH starts with "usr/bin". */
struct command *package_as_user(const char *const *arguments);

/* Asserts that, as an ordinary user, the hopyard in "usr/bin" runs bundled scenarios in namespaces.
 */
void package_expect_runs(void);

/* Whether `word` is in the text, and not just as part of a longer name or flag. */
bool package_has_word(const char *text, const char *word);

/* The next line of `*text`, or NULL. Moves `*text` on. */
const char *package_next_line(const char **text);

/* NOLINTBEGIN(bugprone-macro-parentheses): `line` is declared here */
#define EACH_LINE(line, text) \
    for (const char *line##_rest = (text), *line; (line = package_next_line(&line##_rest));)
/* NOLINTEND(bugprone-macro-parentheses) */
