#include "emulator/cli/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"

bool terminal_is_live(FILE *stream)
{
    const char *kind = getenv("TERM");
    return isatty(fileno(stream)) && !(kind && strcmp(kind, "dumb") == 0);
}

const char *terminal_style(FILE *stream, enum style style)
{
    static const char *const sequences[] = {
        [STYLE_PLAIN] = "\033[0m", [STYLE_BOLD] = "\033[1m", [STYLE_ALARM] = "\033[1;31m"};
    const char *no_colour = getenv("NO_COLOR");
    return terminal_is_live(stream) && !(no_colour && *no_colour) ? sequences[style] : "";
}

void terminal_put_text(FILE *stream, const char *text)
{
    for (; *text; text++)
        fputc(readable_letter(*text), stream);
}

/* In one piece, since standard error has no buffer and other processes may share it. */
void terminal_say(const char *kind, const char *text)
{
    char *line = text_copy(text);
    for (char *letter = line; *letter; letter++)
        *letter = readable_letter(*letter);
    fprintf(stderr, "%s: %s\n", kind, line);
    memory_free(line);
}
