#include "emulator/load/import/timestamp.h"

#include <ctype.h>
#include <math.h>
#include <time.h>

#define TIMESTAMP_MAX_S 8e9   /* the year 2223 */
#define TIMESTAMP_LEAST_S 6e8 /* 1989 */
#define LATE_START (3600 * SECOND)
#define DIGITS "0123456789"

enum {
    COMPACT_LENGTH = sizeof "20240513081530" - 1,
};

static const struct {
    const char *format;
    enum date_order order; /* that the spelling needs */
} spellings[] = {
    {"%Y-%m-%d", DATES_UNKNOWN},    {"%Y/%m/%d", DATES_UNKNOWN},
    {"%Y.%m.%d", DATES_UNKNOWN},    {"%d.%m.%Y", DATES_UNKNOWN},
    {"%d/%m/%Y", DATES_DAY_FIRST},  {"%m/%d/%Y", DATES_MONTH_FIRST},
    {"%d-%m-%Y", DATES_DAY_FIRST},  {"%m-%d-%Y", DATES_MONTH_FIRST},
    {"%d %b %Y", DATES_UNKNOWN},    {"%d-%b-%Y", DATES_UNKNOWN},
    {"%d/%b/%Y", DATES_UNKNOWN},    {"%b %d, %Y", DATES_UNKNOWN},
    {"%b %d %Y", DATES_UNKNOWN},    {"%a, %d %b %Y", DATES_UNKNOWN},
    {"%a %d %b %Y", DATES_UNKNOWN}, {"%a, %b %d, %Y", DATES_UNKNOWN},
    {"%Y%m%d", DATES_UNKNOWN},
};

/* Returns what follows the date, or NULL. `day` is its start in Unix time. */
static const char *read_date_as(const char *text, const char *format, double *day)
{
    struct tm date = {0};
    const char *rest = strptime(text, format, &date);
    if (!rest || (*rest && !strchr("T ,_", *rest)))
        return NULL;
    int year = date.tm_year + 1900, day_of_month = date.tm_mday;
    if (year < 100 && format[1] != 'Y')
        date.tm_year = year < 70 ? year + 100 : year;
    *day = (double)timegm(&date);
    return date.tm_year >= 70 && date.tm_mday == day_of_month ? rest : NULL;
}

static const char *read_date(const char *text, enum date_order order, double *day)
{
    const char *rest = NULL;
    for (size_t i = 0; !rest && i < COUNT_OF(spellings); i++)
        if (spellings[i].order == DATES_UNKNOWN || spellings[i].order == order)
            rest = read_date_as(text, spellings[i].format, day);
    return rest;
}

enum date_order timestamp_date_order(struct span text)
{
    double day;
    if (!span_has_any(text, "/-"))
        return DATES_UNKNOWN;
    struct excerpt copy = span_excerpt(text);
    bool day_first = read_date(copy.text, DATES_DAY_FIRST, &day);
    bool month_first = read_date(copy.text, DATES_MONTH_FIRST, &day);
    return day_first == month_first ? DATES_UNKNOWN
           : day_first              ? DATES_DAY_FIRST
                                    : DATES_MONTH_FIRST;
}

/* Such as 20240513081530, which as Unix time in milliseconds would be centuries away. */
static bool is_compact(struct span text)
{
    return text.length == COMPACT_LENGTH && strspn(text.start, DIGITS) >= COMPACT_LENGTH;
}

bool timestamp_has_date(struct span text)
{
    double day;
    struct excerpt copy = span_excerpt(text);
    return read_date(copy.text, DATES_DAY_FIRST, &day) ||
           read_date(copy.text, DATES_MONTH_FIRST, &day);
}

bool timestamp_is_spelled(struct span text)
{
    double number;
    if (span_has_any(text, ":/") || is_compact(text))
        return true;
    return !span_to_number(text, &number) && timestamp_has_date(text);
}

/* Returns what follows the clock, or NULL. `parts` counts its numbers. */
static const char *read_clock(const char *text, double *seconds, size_t *parts)
{
    static const double bases[] = {24, 60, 60};
    double values[COUNT_OF(bases) + 1];
    for (*parts = 0; *parts < COUNT_OF(values) && isdigit((unsigned char)*text); text++) {
        struct span number = {text, strspn(text, DIGITS ".")};
        if (!span_to_number(number, &values[(*parts)++]))
            return NULL;
        text = span_end(number);
        if (*text != ':')
            break;
        if (span_has_any(number, "."))
            return NULL;
    }
    if (*parts < 2 || text[-1] == ':')
        return NULL;
    *seconds = values[0];
    for (size_t i = 1; i < *parts; i++) {
        double base = bases[COUNT_OF(values) - *parts + i - 1];
        if (values[i] >= (i + 1 == *parts ? 61 : base)) /* a leap second */
            return NULL;
        *seconds = *seconds * base + values[i];
    }
    return text;
}

static bool read_zone(const char *text, double *seconds)
{
    struct tm offset = {0};
    text += strspn(text, " ");
    if (span_starts_with(span_of(text), "UTC") || span_starts_with(span_of(text), "GMT"))
        text += strlen("UTC");
    text = *text ? strptime(text, "%z", &offset) : text;
    *seconds -= (double)offset.tm_gmtoff;
    return text && !*text;
}

/* 10:30 may be hours or minutes, unless a date, PM or a fraction shows which. */
static bool read_time_of_day(const char *text, bool dated, double *seconds)
{
    struct tm compact = {0};
    const char *rest =
        dated && strspn(text, DIGITS) == 6 ? strptime(text, "%H%M%S", &compact) : NULL;
    size_t parts = 3;
    *seconds = compact.tm_hour * 3600 + compact.tm_min * 60 + compact.tm_sec;
    if (!rest && !(rest = read_clock(text, seconds, &parts)))
        return false;
    bool fraction = span_has_any(span_between(text, rest), ".");
    while (space_length(rest))
        rest += space_length(rest);
    bool after_noon = span_starts_with(span_of(rest), "PM");
    bool half = after_noon || span_starts_with(span_of(rest), "AM");
    if (parts == 2 && (dated || half) == fraction)
        return false;
    if (parts == 2 && !fraction)
        *seconds *= 60;
    if (half && *seconds >= 13 * 3600)
        return false;
    if (half)
        *seconds = fmod(*seconds, 12 * 3600) + after_noon * 12 * 3600;
    return !(dated && parts == 4) && read_zone(rest + (half ? strlen("AM") : 0), seconds);
}

/* The day's start in Unix time, and the seconds after it. Apart, they lose no precision. */
static bool read_spelled(char *text, enum date_order order, double *day, double *seconds)
{
    char *comma = strrchr(text, ',');
    if (comma && memchr(text, ':', (size_t)(comma - text)))
        *comma = '.';
    *day = *seconds = 0;
    bool compact = is_compact(span_of(text));
    struct tm moment = {0};
    const char *rest = strptime(text, compact ? "%Y%m%d%H%M%S" : "%a %b %d %T %Y", &moment);
    if (compact || rest) {
        *day = (double)timegm(&moment);
        return rest && !*rest;
    }
    const char *clock = read_date(text, order, day);
    if (!clock) {
        *day = 0;
        return read_time_of_day(text, false, seconds);
    }
    return !*clock || read_time_of_day(clock + strspn(clock, "T ,_"), true, seconds);
}

bool timestamp_from_seconds(struct importer *importer, double seconds, nanos *time)
{
    if (!importer_check_range(importer, "the time in seconds", seconds, 0, TIMESTAMP_MAX_S))
        return false;
    /* At a Unix time, a double's last digits are noise. */
    *time = seconds < TIMESTAMP_LEAST_S ? nanos_from_seconds(seconds)
                                        : llround(seconds * 1e6) * MICROSECOND;
    return true;
}

bool timestamp_read(struct importer *importer, struct span text, enum date_order order, nanos *time)
{
    struct excerpt copy = span_excerpt(text);
    double day, other_day, seconds;
    if (!read_spelled(copy.text, order ? order : DATES_DAY_FIRST, &day, &seconds))
        return importer_fail(importer,
                             "the time is \"%s\"; write seconds, HH:MM:SS, or a date such as "
                             "YYYY-MM-DD HH:MM:SS%s",
                             span_excerpt(text).text,
                             order ? ", with day and month in one order throughout" : "");
    if (!order && read_date(copy.text, DATES_MONTH_FIRST, &other_day) && other_day != day)
        return importer_fail(importer,
                             "the date \"%s\" is ambiguous, as no row shows which is the day and "
                             "which the month; write YYYY-MM-DD, or --set import.dates=day-first "
                             "or month-first",
                             span_excerpt(text).text);
    if (!timestamp_from_seconds(importer, day + seconds, time))
        return false;
    *time = (nanos)day * SECOND + nanos_from_seconds(seconds);
    return true;
}

double timestamp_units_per_second(double number)
{
    double units = 1;
    while (units < 1e9 && number >= TIMESTAMP_LEAST_S * units * 1000)
        units *= 1000;
    return units;
}

nanos timestamp_choose_start(struct importer *importer, nanos first)
{
    if (first < LATE_START)
        return 0;
    importer_warn(importer, "it begins at %.13g s, which is taken as time 0",
                  nanos_to_seconds(first));
    return first;
}
