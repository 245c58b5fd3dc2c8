/*
 * Powers and logarithms that decide whether a frame arrives. libm's may differ in the last bit with
 * its version and the processor; these use only arithmetic, which is the same on every host.
 */
#pragma once

/* Both are good to about one part in 10^12. The logarithm is of a positive, finite number. */
double portable_exp(double x);
double portable_log(double x);

/* Also milliwatts from dBm, and back. */
double ratio_from_db(double db);
double db_from_ratio(double ratio);

/* The chance that a normal draw is more than `x` deviations above the mean, within 0.3%. */
double normal_tail(double x);
