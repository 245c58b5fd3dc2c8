#include "tests/support/engines.h"

#include <criterion/criterion.h>

static json_t *run(const char *protocol, const char *engine, bool as_user)
{
    const char *program = as_user ? "./hopyard" : built_program("hopyard");
    command_expect(command_spawn(ARGUMENTS(program, "run", "lab.yaml", "-p", protocol, "--engine",
                                           engine, "--pcap", "--force", "-qo", engine),
                                 as_user ? lab_become_user : NULL),
                   0, "");
    return scratch_read_json(scratch_format("%s/summary.json", engine));
}

json_t *engines_expect_equal(const char *protocol, bool as_user)
{
    json_t *real = run(protocol, "netns", as_user), *simulated = run(protocol, "sim", as_user);
    cr_expect_str_eq(json_string_value(json_at(real, "host.clock")), "step");
    const char *key;
    json_t *part;
    json_object_foreach (simulated, key, part) {
        if (strcmp(key, "host") != 0 && strcmp(key, "engine") != 0)
            cr_expect(json_equal(part, json_object_get(real, key)), "%s: %s differs", protocol,
                      key);
    }
    struct command *differences = command_execute(
        ARGUMENTS("sh", "-ec",
                  "cd sim; for file in *.csv pcap/*; do cmp \"$file\" \"../netns/$file\"; done"));
    cr_expect_eq(differences->status, 0, "%s: %s%s", protocol, differences->out, differences->err);
    return real;
}

void engines_load_the_host(void)
{
    for (int i = 0; i < 3; i++)
        command_spawn(ARGUMENTS("sh", "-c", "while kill -0 $PPID; do :; done"), NULL);
}
