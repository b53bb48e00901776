/* Moving points to the space of their metric, and norms back to distances. All steps round alike on
 * every platform, except the sines and cosines of the globe. */
#include "metric.h"

#include <float.h>

enum { CELLS_PER_POLL = 1 << 12 };

static const double DEGREE = 0.017453292519943295, EARTH_RADIUS = 6371.0088;

/* TSPLIB defines its distances with these. */
static const double TSPLIB_PI = 3.141592, TSPLIB_RADIUS = 6378.388;

static bool is_on_globe(pairing_metric metric) {
    return metric == PAIRING_HAVERSINE || metric == PAIRING_TSPLIB_GEO;
}

bool pairing_is_metric(pairing_metric metric, int64_t dimensions) {
    if ((unsigned)metric > PAIRING_TSPLIB_GEO) return false;
    return is_on_globe(metric) ? dimensions == 2 : dimensions >= 1 && dimensions <= MOST_ITEMS;
}

static norm norm_of(pairing_metric metric) {
    switch (metric) {
    case PAIRING_SQUARED_EUCLIDEAN:
    case PAIRING_COSINE:
    case PAIRING_TSPLIB_ATT:
        return SUM_OF_SQUARES;
    case PAIRING_MANHATTAN:
    case PAIRING_TSPLIB_MAN:
        return SUM_OF_SIZES;
    case PAIRING_TSPLIB_MAX:
        return LARGEST_SIZE;
    default:
        return ROOT_OF_SQUARES;
    }
}

static double angle_of_chord(double chord) { return 2 * asin(chord < 2 ? chord / 2 : 1); }

double pairing_distance_of(const space *where, double length) {
    const double scaled = length * where->unit;
    switch (where->metric) {
    case PAIRING_SQUARED_EUCLIDEAN:
        return scaled * where->unit;
    case PAIRING_COSINE:
        return length / 2;
    case PAIRING_HAVERSINE:
        return EARTH_RADIUS * angle_of_chord(length);
    case PAIRING_TSPLIB_EUC:
    case PAIRING_TSPLIB_MAN:
    case PAIRING_TSPLIB_MAX:
        return floor(scaled + 0.5);
    case PAIRING_TSPLIB_CEIL:
        return ceil(scaled);
    case PAIRING_TSPLIB_ATT:
        return ceil(sqrt(length / 10) * where->unit);
    case PAIRING_TSPLIB_GEO:
        return floor(TSPLIB_RADIUS * angle_of_chord(length) + 1);
    default:
        return scaled;
    }
}

void pairing_distances_of(const space *where, double *lengths, int32_t count) {
    const pairing_metric metric = where->metric;
    const double first = where->unit, second = metric == PAIRING_SQUARED_EUCLIDEAN ? first
                                               : metric == PAIRING_COSINE          ? 0.5
                                                                                   : 1;
    if (metric > PAIRING_COSINE)
        for (int32_t k = 0; k < count; k++) lengths[k] = pairing_distance_of(where, lengths[k]);
    else
        for (int32_t k = 0; k < count; k++) lengths[k] = lengths[k] * first * second;
}

norm_line pairing_line_over(const space *where, double sign, double longest) {
    const pairing_metric metric = where->metric;
    const double leeway = metric >= PAIRING_TSPLIB_EUC;
    if (is_on_globe(metric)) { /* an arc is its chord times a factor that rises from 1 */
        const double bow =
            sign > 0 && longest > 0x1p-30 ? angle_of_chord(longest) / fmin(longest, 2) : 1;
        return (norm_line){{leeway ? TSPLIB_RADIUS : EARTH_RADIUS, bow * (1 + sign * 0x1p-44)},
                           leeway};
    }
    if (where->kind == ROOT_OF_SQUARES) return (norm_line){{where->unit, 1}, leeway};
    if (metric == PAIRING_COSINE) return (norm_line){{0.5, 1}, 0};
    return (norm_line){{where->unit, where->unit}, 0};
}

/* The exponent that brings the largest of some values to about 1. */
static int scale_of(const double *values, int64_t count) {
    double largest = 0;
    for (int64_t k = 0; k < count; k++)
        largest = fabs(values[k]) > largest ? fabs(values[k]) : largest;
    return largest > 0x1p-1000 ? ilogb(largest) : -1000;
}

/* TSPLIB writes degrees before the point, and minutes after it. */
static double radians(pairing_metric metric, double given) {
    if (metric == PAIRING_HAVERSINE) return given * DEGREE;
    return TSPLIB_PI * (trunc(given) + 5 * (given - trunc(given)) / 3) / 180;
}

static void put_on_globe(pairing_metric metric, const double *given, double *place) {
    const double latitude = radians(metric, given[0]), longitude = radians(metric, given[1]);
    place[0] = cos(latitude) * cos(longitude);
    place[1] = cos(latitude) * sin(longitude);
    place[2] = sin(latitude);
}

/* False for a point without a direction. */
static bool put_on_sphere(const double *given, int32_t dimensions, double *place) {
    const double factor = ldexp(1, -scale_of(given, dimensions));
    double squares = 0;
    for (int32_t d = 0; d < dimensions; d++) {
        place[d] = given[d] * factor;
        squares += place[d] * place[d];
    }
    const double length = squares > 0 ? sqrt(squares) : 1;
    for (int32_t d = 0; d < dimensions; d++) place[d] /= length;
    return squares > 0;
}

pairing_status pairing_embed(pairing_workspace *work, const pairing_points *points, space *where,
                             double **places) {
    const pairing_metric metric = points->metric;
    const int64_t width = points->dimensions, count = points->n * width;
    const double *given = points->coordinates;
    /* Beside anything larger, the squares of ordinary differences would vanish. */
    const double largest = metric == PAIRING_COSINE ? DBL_MAX : 1e150;
    bool whole = metric == PAIRING_MANHATTAN || metric == PAIRING_SQUARED_EUCLIDEAN ||
                 (metric == PAIRING_EUCLIDEAN && width == 1);
    bool coarse = true;
    for (int64_t k = 0; k < count; k++) {
        const bool off_globe = metric == PAIRING_HAVERSINE && k % 2 == 0 && fabs(given[k]) > 90;
        whole = whole && is_whole(given[k]);
        coarse = coarse && fabs(given[k]) <= 16 && is_whole(given[k]);
        if (k % CELLS_PER_POLL == 0 && must_stop(work, 4 * CELLS_PER_POLL))
            return PAIRING_CANCELLED;
        if (!(fabs(given[k]) <= largest) || off_globe)
            return fail_at(work, isnan(given[k]) ? PAIRING_NAN : PAIRING_BAD_ROW, k / width,
                           k % width);
    }
    *where = (space){metric,
                     norm_of(metric),
                     is_on_globe(metric) ? 3 : (int32_t)width,
                     1,
                     whole || metric >= PAIRING_TSPLIB_EUC,
                     coarse};
    double *place = *places = TAKE(&work->scratch, points->n * where->dimensions, double);
    if (work->scratch.failed) return PAIRING_OUT_OF_MEMORY;
    if (is_on_globe(metric)) {
        for (int64_t i = 0; i < points->n && !must_stop(work, 64); i++)
            put_on_globe(metric, given + 2 * i, place + 3 * i);
    } else if (metric == PAIRING_COSINE) {
        for (int64_t i = 0; i < points->n && !must_stop(work, 8 * width); i++)
            if (!put_on_sphere(given + i * width, (int32_t)width, place + i * width))
                return fail_at(work, PAIRING_BAD_ROW, i, -1);
    } else {
        /* Large values leave the most room below them, for the squares of small differences. */
        const int scale = (int)greater_of(-1000, scale_of(given, count) - 480);
        const double factor = ldexp(1, -scale);
        where->unit = ldexp(1, scale);
        for (int64_t i = 0; i < points->n && !must_stop(work, width); i++)
            for (int64_t k = i * width; k < (i + 1) * width; k++) place[k] = given[k] * factor;
    }
    return work->stopped ? PAIRING_CANCELLED : PAIRING_OK;
}
