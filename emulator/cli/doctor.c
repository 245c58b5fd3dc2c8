/* hopyard doctor */
#include <stdio.h>

#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"
#include "emulator/engine/netns/probe.h"

static const struct usage usage = {
    "hopyard doctor",
    "Tries each thing that a run in network namespaces needs, and says how to get what is\n"
    "missing. Exits with 3 if no such run can start on this host.\n",
    .wanted = "doctor takes no arguments"};

static void print_line(const char *verdict, enum style style, const char *name, const char *text)
{
    printf("%s%-8s%s %-16s ", terminal_style(stdout, style), verdict,
           terminal_style(stdout, STYLE_PLAIN), name);
    terminal_put_text(stdout, text);
    putchar('\n');
}

/* `missing` has a bit for each of the probes that failed. */
static bool can_run(const struct protocol *protocol, unsigned missing)
{
    for (unsigned i = 0; probes[i].name; i++)
        if (missing >> i & 1 && probes[i].is_needed_by && probes[i].is_needed_by(protocol))
            return false;
    return true;
}

static void print_conclusion(unsigned missing)
{
    bool all = true;
    fputs("\nThis host can run meshes in network namespaces", stdout);
    for (size_t i = 0; protocols[i]; i++) {
        if (can_run(protocols[i], missing))
            continue;
        printf("%s%s", all ? ", but these protocols only with --engine sim:\n" : ", ",
               protocols[i]->name);
        all = false;
    }
    puts(".");
}

static int examine_host(void)
{
    unsigned missing = 0;
    print_line("ok", STYLE_PLAIN, "virtual time", "--engine sim needs nothing of the host");
    for (const struct probe *probe = probes; probe->name; probe++) {
        struct error finding;
        if (probe->attempt(&finding)) {
            print_line("ok", STYLE_PLAIN, probe->name, finding.text);
            continue;
        }
        print_line("missing", STYLE_ALARM, probe->name, finding.text);
        if (!probe->needed_for) {
            puts("\nThis host can run only --engine sim.");
            return EXIT_HOST_FAILED;
        }
        missing |= 1u << (probe - probes);
        printf("%26sneeded only for %s\n", "", probe->needed_for);
    }
    print_conclusion(missing);
    return EXIT_OK;
}

int command_doctor(int argc, char **argv)
{
    int status;
    return command_parse(&usage, NULL, argc, argv, &status) ? examine_host() : status;
}
