#pragma once

#include <stdio.h>

/* Users' text, as the content of an element. */
void html_put_text(FILE *stream, const char *text);

/* The same inside an element of its own. `opening` is its name and attributes. */
void html_put_element(FILE *stream, const char *opening, const char *text);
