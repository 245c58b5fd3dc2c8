/* hopyard trace */
#include "emulator/cli/trace.h"

#include "base/quantity.h"
#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"

#define NOT_GIVEN NO_PACKET

struct trace_options {
    uint32_t flow, packet;
    bool json, csv;
};

static bool take_number(void *number, const char *text, struct error *error)
{
    double value;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 0, NOT_GIVEN - 1, &value, error))
        return false;
    *(uint32_t *)number = (uint32_t)value;
    return true;
}

static const struct flag flags[] = {
    {"flow", 0, "N", "a row of DIR/flows.csv, counting from 0", take_number,
     .offset = offsetof(struct trace_options, flow)},
    {"packet", 0, "N", "one of its packets, in the order sent, counting from 0", take_number,
     .offset = offsetof(struct trace_options, packet)},
    {"csv", 0, NULL, "print a row for each packet, of all flows or of one", flag_switch,
     .offset = offsetof(struct trace_options, csv)},
    {.table = json_flags, .offset = offsetof(struct trace_options, json)},
    {0},
};

static const struct usage usage = {
    "hopyard trace DIR [--flow N [--packet N]] [--json | --csv]",
    "Tells one packet's story from a result folder: each hop, retry and wait, and where and why\n"
    "it was lost. Without --packet, lists the flow's lost packets by cause.\n",
    flags,
    1,
    1,
    .wanted = "give one result folder"};

static int trace(const char *folder, const struct trace_options *options)
{
    struct inquiry inquiry;
    struct error error;
    int status = EXIT_OK;
    if (inquiry_make(&inquiry, folder, options->flow, options->packet, &error)) {
        if (!inquiry_is_complete(&inquiry, &error))
            terminal_say("warning", error.text);
        if (options->csv)
            trace_print_csv(stdout, &inquiry);
        else
            (options->json ? trace_print_json : trace_print_text)(stdout, &inquiry);
    } else {
        status = command_fail(EXIT_BAD_INPUT, "%s", error.text);
    }
    inquiry_free(&inquiry);
    return status;
}

int command_trace(int argc, char **argv)
{
    struct trace_options options = {.flow = EVERY_FLOW, .packet = NOT_GIVEN};
    int status;
    if (!command_parse(&usage, &options, argc, argv, &status))
        return status;
    if (!*argv[optind])
        return command_fail(EXIT_BAD_INPUT, "%s", usage.wanted);
    if (options.csv && options.json)
        return command_fail(EXIT_BAD_INPUT, "give --csv or --json, not both");
    if (options.flow == EVERY_FLOW && (!options.csv || options.packet != NOT_GIVEN))
        return command_fail(EXIT_BAD_INPUT,
                            "give --flow N; the folder's flows.csv lists the flows");
    return trace(argv[optind], &options);
}
