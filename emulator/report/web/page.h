/* The one HTML page behind the dashboard and all reports. It needs no other file. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* With a NULL `document`, the page asks the server that it came from. Errors show in ferror(). */
void page_write(FILE *stream, const json_t *document);
