#include "emulator/model/decibel.h"

#include <math.h>

#define EXPONENT_MAX 700.0

double portable_exp(double x)
{
    if (fabs(x) > EXPONENT_MAX)
        return x < 0 ? 0 : INFINITY;
    double doublings = floor(x / M_LN2 + 0.5), rest = x - doublings * M_LN2, sum = 1;
    for (int term = 10; term > 0; term--)
        sum = 1 + sum * (rest / term);
    return ldexp(sum, (int)doublings);
}

double portable_log(double x)
{
    int doublings;
    double rest = frexp(x * M_SQRT2, &doublings) * M_SQRT2;
    double ratio = (rest - 1) / (rest + 1), sum = 0;
    for (int term = 15; term > 0; term -= 2)
        sum = 1.0 / term + sum * (ratio * ratio);
    return 2 * ratio * sum + (doublings - 1) * M_LN2;
}

double ratio_from_db(double db)
{
    return portable_exp(db * (M_LN10 / 10));
}

double db_from_ratio(double ratio)
{
    return portable_log(ratio) * (10 / M_LN10);
}

/* Börjesson and Sundberg, IEEE Transactions on Communications 27 (3), 1979. */
double normal_tail(double x)
{
    double density = portable_exp(-x * x / 2) / sqrt(2 * M_PI);
    double tail = density / (0.661 * fabs(x) + 0.339 * sqrt(x * x + 5.51));
    return x < 0 ? 1 - tail : tail;
}
