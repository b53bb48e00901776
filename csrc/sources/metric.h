/* Every metric is a rising function of a norm, on points that have been moved to a suitable space:
 * scaled so that squares neither overflow nor vanish, or put on the unit sphere. */
#ifndef PAIRING_SOURCES_METRIC_H
#define PAIRING_SOURCES_METRIC_H

#include "../base/workspace.h"

typedef struct {
    pairing_metric metric;
    norm kind;
    int32_t dimensions;
    double unit; /* the caller's length for a length of 1 here; a power of two */
    bool whole;  /* all distances are integers */
    bool coarse; /* all coordinates are small integers, so that distances often tie */
} space;

/* Is there such a metric for so many dimensions? */
bool pairing_is_metric(pairing_metric metric, int64_t dimensions);

/* Checks the points. Their places, a row for each, are taken from the scratch arena. */
pairing_status pairing_embed(pairing_workspace *work, const pairing_points *points, space *where,
                             double **places);

double pairing_distance_of(const space *where, double length);

/* `length` is a norm. */
static inline double distance_of(const space *where, double length) {
    const bool scaled = where->metric == PAIRING_EUCLIDEAN || where->metric == PAIRING_MANHATTAN;
    return scaled ? length * where->unit : pairing_distance_of(where, length);
}

/* In place. */
void pairing_distances_of(const space *where, double *lengths, int32_t count);

/* Sign times a distance is at most sign times the norm times both rates, plus the leeway. */
typedef struct {
    double rate[2]; /* their product need not be a double */
    double leeway;
} norm_line;

static inline bool has_line(const space *where) {
    return where->kind <= ROOT_OF_SQUARES && where->metric != PAIRING_TSPLIB_ATT;
}

/* If the space has one. For norms up to `longest`. */
norm_line pairing_line_over(const space *where, double sign, double longest);

/* A step towards a norm, in the order and with the rounding of the kernels. */
static inline double add_gap(norm kind, double sum, double gap) {
    if (kind == SUM_OF_SIZES) return sum + fabs(gap);
    if (kind == LARGEST_SIZE) return sum > fabs(gap) ? sum : fabs(gap);
    return sum + gap * gap;
}

static inline double finish_norm(norm kind, double sum) {
    return kind == ROOT_OF_SQUARES ? sqrt(sum) : sum;
}

#endif
