/* Other tools as judges of a run: the kept results of ns-2 and ns-3, and Wireshark. */
#pragma once

#include "tests/support/command.h"

/* A file of tests/fixtures/peers, and a case in its results.json. */
const char *reference_file(const char *name);
json_t *reference_result(const char *name);

void reference_require_tshark(void);

/* The frames of out/pcap/air.pcapng that match each display filter, with no plug-in loaded. */
void reference_count_frames(const char *const *filters, size_t count, size_t *frames);
