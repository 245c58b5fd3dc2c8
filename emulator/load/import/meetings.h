/* Gathers the times for which pairs of nodes are in contact, and makes the import's contacts. */
#pragma once

#include "emulator/load/import/importer.h"

struct meeting {
    uint32_t a, b;
    nanos start;
    nanos end; /* NEVER if it lasts */
};

typedef ARRAY(struct meeting) meeting_array;

/* Meetings may come in any order, and overlap. The caller frees the array. */
bool meetings_finish(struct importer *importer, meeting_array *meetings);
