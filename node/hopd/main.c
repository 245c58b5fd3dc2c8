#include <stdio.h>
#include <string.h>

#include "node/hopd/daemon.h"
#include "node/hopd/nursery.h"

/* As hopyard's. */
enum {
    EXIT_BAD_USAGE = 2,
    EXIT_CANNOT_RUN = 3,
};

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], NURSERY_FLAG) == 0)
        argv = nursery_serve(&argc, argv);
    struct arguments arguments;
    struct error error;
    int status = 0;
    enum arguments_outcome outcome = arguments_parse(&arguments, argc, argv, &error);
    if (outcome == ARGUMENTS_WRONG) {
        fprintf(stderr, "hopd: %s\nTry `hopd --help`.\n", error.text);
        status = EXIT_BAD_USAGE;
    } else if (outcome == ARGUMENTS_RUN && !daemon_run(&arguments)) {
        status = EXIT_CANNOT_RUN;
    }
    memory_free(arguments.config);
    ARRAY_FREE(&arguments.announced);
    ARRAY_FREE(&arguments.accepted);
    return status;
}
