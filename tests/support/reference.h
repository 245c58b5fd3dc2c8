/* Other tools as judges of a run: ns-2's reference traces, and Wireshark. Both may skip the test.
 */
#pragma once

#include "tests/support/command.h"

/* Runs a reference trace as ns-2 ran it, in virtual time, and returns the summary. */
json_t *reference_run(const char *protocol, const char *trace);

void reference_require_tshark(void);

/* The frames of out/pcap/air.pcapng that match a display filter, with no plug-in loaded. */
size_t reference_count_frames(const char *filter);
