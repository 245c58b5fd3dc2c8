#include "emulator/report/stamp.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define LABEL "Hopyard's checksum: "

static ssize_t pass_on(void *context, const char *bytes, size_t size)
{
    struct stamped *stamped = context;
    stamped->sum = crc32_z(stamped->sum, (const uint8_t *)bytes, size);
    return (ssize_t)fwrite(bytes, 1, size, stamped->target);
}

void stamp_begin(struct stamped *stamped, FILE *target)
{
    *stamped = (struct stamped){.target = target};
    stamped->stream = fopencookie(stamped, "w", (cookie_io_functions_t){.write = pass_on});
    if (!stamped->stream)
        abort(); /* out of memory */
}

void stamp_end(struct stamped *stamped, const char *tail)
{
    fclose(stamped->stream);
    fprintf(stamped->target, LABEL "%08lx%s", stamped->sum, tail);
}

static bool is_tail(const char *text)
{
    return !text[strspn(text, " ->\"}\n")];
}

bool stamp_is_broken(const char *path)
{
    FILE *stream = fopen(path, "re");
    if (!stream)
        return false;
    bool broken = false, seen = false;
    unsigned long sum = 0;
    char *line = NULL;
    size_t room = 0;
    for (ssize_t size; (size = getline(&line, &room, stream)) > 0;) {
        char *label = strstr(line, LABEL), *end;
        if (label) {
            unsigned long own = crc32_z(sum, (uint8_t *)line, (size_t)(label - line));
            broken = strtoul(label + strlen(LABEL), &end, 16) != own || !is_tail(end);
            seen = true;
        } else {
            broken |= seen && !is_tail(line);
        }
        sum = crc32_z(sum, (uint8_t *)line, (size_t)size);
    }
    free(line);
    fclose(stream);
    return broken;
}
