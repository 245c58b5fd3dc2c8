/* hopyard trace */
#include "emulator/cli/trace.h"

#include <getopt.h>

#include "base/quantity.h"
#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"

static const char usage[] =
    "Usage: hopyard trace DIR --flow N [--packet N] [--json]\n\n"
    "Tells one packet's story from a result folder: each hop, retry and wait, and where and why "
    "it\n"
    "was lost. Without --packet, lists the flow's lost packets by cause.\n\n"
    "      --flow N          a row of DIR/flows.csv, counting from 0\n"
    "      --packet N        one of its packets, in the order sent, counting from 0\n"
    "      --json            print JSON\n";

enum {
    OPTION_FLOW = 256,
    OPTION_PACKET,
    OPTION_JSON,
};

#define NOT_GIVEN NO_PACKET

static bool read_number(const char *flag, const char *text, uint32_t *number, struct error *error)
{
    double value;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 0, NOT_GIVEN - 1, &value, error))
        return error_prefix(error, "%s", flag);
    *number = (uint32_t)value;
    return true;
}

static int trace(const char *folder, uint32_t flow, uint32_t packet, bool json)
{
    struct inquiry inquiry;
    struct error error;
    int status = EXIT_OK;
    if (inquiry_make(&inquiry, folder, flow, packet, &error)) {
        if (!inquiry_is_complete(&inquiry, &error))
            terminal_say("warning", error.text);
        (json ? trace_print_json : trace_print_text)(stdout, &inquiry);
    } else {
        status = command_fail(EXIT_BAD_INPUT, "%s", error.text);
    }
    inquiry_free(&inquiry);
    return status;
}

int command_trace(int argc, char **argv)
{
    static const struct option options[] = {{"flow", required_argument, NULL, OPTION_FLOW},
                                            {"packet", required_argument, NULL, OPTION_PACKET},
                                            {"json", no_argument, NULL, OPTION_JSON},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    uint32_t flow = NOT_GIVEN;
    uint32_t packet = NOT_GIVEN;
    bool json = false;
    for (int code; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        struct error error;
        if (code == '?' || code == ':')
            return command_bad_option(code, argv);
        if (code == 'h') {
            fputs(usage, stdout);
            return EXIT_OK;
        }
        json |= code == OPTION_JSON;
        if ((code == OPTION_FLOW && !read_number("--flow", optarg, &flow, &error)) ||
            (code == OPTION_PACKET && !read_number("--packet", optarg, &packet, &error)))
            return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    }
    if (argc - optind != 1 || !*argv[optind])
        return command_fail(EXIT_BAD_INPUT, "give one result folder; see hopyard trace --help");
    if (flow == NOT_GIVEN)
        return command_fail(EXIT_BAD_INPUT,
                            "give --flow N; the folder's flows.csv lists the flows");
    return trace(argv[optind], flow, packet, json);
}
