/* A run's lost packets for the page, from its folder's trail. The run may still be going. */
#pragma once

#include <jansson.h>

#include "base/error.h"

/* A string: the JSON that page/losses.js reads, deflated and in Base64. */
json_t *losses_read(const char *folder, struct error *error);
