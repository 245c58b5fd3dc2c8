/* The one HTML page behind the dashboard and the report. It needs no other file. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* With a NULL `document`, the page asks the server that it came from. Errors show in ferror(). */
void page_write(FILE *stream, const json_t *document);

/* A file of page/, which must exist. */
const char *page_file_text(const char *name);
