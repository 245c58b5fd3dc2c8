/* Other tools as judges of a run: reference traces, and Wireshark. Both may skip the test. */
#pragma once

#include "tests/support/command.h"

#define NS2_RADIO "{profile: 80211b, link-feedback: true}"
#define NS3_RADIO "{profile: 80211g}"

/* Runs a reference trace in virtual time, and returns the summary. */
json_t *reference_run(const char *protocol, const char *trace, const char *radio);

void reference_require_tshark(void);

/* The frames of out/pcap/air.pcapng that match each display filter, with no plug-in loaded. */
void reference_count_frames(const char *const *filters, size_t count, size_t *frames);
