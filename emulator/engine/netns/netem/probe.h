/* For `hopyard doctor`: each tries a part of the medium in the caller's new network namespace. */
#pragma once

#include "base/error.h"

bool netem_probe_bridge(struct error *error);
bool netem_probe_leaf(struct error *error);
