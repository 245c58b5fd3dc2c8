/* replay.json.gz in a result folder. */
#pragma once

#include <jansson.h>

#include "base/error.h"

#define REPLAY_FILE "replay.json.gz"

bool replay_file_write(const char *folder, const json_t *replay, struct error *error);

/* The file's bytes in Base64, once it is known to be whole and of a format that the page reads. */
json_t *replay_file_read(const char *path, struct error *error);
