/* JSON for people: a line for each plain value, and a table for each list of objects. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* `names` maps addresses to the names that are printed with them. */
void json_text_print(FILE *stream, const char *key, json_t *value, const json_t *names);
