/*
 * One protocol in one world. A run drives movement, events, traffic and the medium, and tells its
 * subscribers what happens (events.h). It counts nothing itself.
 */
#pragma once

#include "emulator/run/engine.h"

/* The scenario must outlive the run. */
struct run *run_new(const struct scenario *scenario, const struct protocol *protocol);
void run_free(struct run *run);

void run_set_folder(struct run *run, const char *folder);

/* Between run_begin and run_end. */
bool run_is_under_way(const struct run *run);

/* In the drain, and after the end. */
bool run_is_closed(const struct run *run);

/* Whether the radio had the frame by the close. It then counts as sent, whenever its fate comes. */
bool run_sent_in_time(const struct run *run, const struct frame *frame);

/* The present, or the time at which it ended. */
nanos run_now(const struct run *run);

const flow_array *run_flows(const struct run *run);

/* These ask the engine, so the run must be under way. */
const struct node_stats *run_node_stats(const struct run *run, uint32_t node);
const struct route_table *run_node_routes(const struct run *run, uint32_t node);

/* What run_cluster last gave. */
uint32_t run_told_cluster(const struct run *run, uint32_t node);

void run_apply_event(struct run *run, const struct scenario_event *event);

/* Those applied, in order, and then the rest of the scenario's: what repeats the run. */
event_array run_list_events(const struct run *run);

/* Sends the flow's next packet now. */
void run_send_packet(struct run *run, uint32_t flow);
