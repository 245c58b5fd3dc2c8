#include "emulator/sweep/html.h"

#include <string.h>

void html_put_text(FILE *stream, const char *text)
{
    for (; *text; text++)
        fprintf(stream, strchr("<>&\"", *text) ? "&#%d;" : "%c", *text);
}

void html_put_element(FILE *stream, const char *opening, const char *text)
{
    fprintf(stream, "<%s>", opening);
    html_put_text(stream, text);
    fprintf(stream, "</%.*s>", (int)strcspn(opening, " "), opening);
}
