/* How distance turns into loss. */
#pragma once

#include "emulator/model/radio.h"

struct grade {
    double loss;     /* the radio's flat `loss` included */
    double rate_bps; /* 0: the radio's */
};

/* Of a link at a distance within reach, for a radio without a phy. */
struct grade propagation_grade(const struct radio *radio, double distance_m);

/* For comparing signals: power falls with the path-loss exponent, or else as over flat ground. */
double propagation_gain(const struct radio *radio, double distance_squared);

/* With a phy: the share of the power that arrives. */
double propagation_power_gain(const struct radio *radio, double distance_squared, double walls_db);

/* What walls multiply a squared distance by. They block a radio that has no law of path loss. */
double propagation_stretch(const struct radio *radio, double walls_db);
