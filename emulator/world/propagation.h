/* How distance turns into loss. */
#pragma once

#include "emulator/model/radio.h"

/* The greatest distance with a link: the disc's edge, or where distance lets under 1% arrive. */
double propagation_reach(const struct radio *radio);

/* The share of frames lost at a distance within reach, the radio's flat `loss` included. */
double propagation_loss(const struct radio *radio, double distance_m);

/* For comparing signals: power falls with the path-loss exponent, or else as over flat ground. */
double propagation_gain(const struct radio *radio, double distance_squared);
