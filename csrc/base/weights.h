/* The integers that the search works on. More weight is better, and the weight of a pair is even.
 */
#ifndef PAIRING_BASE_WEIGHTS_H
#define PAIRING_BASE_WEIGHTS_H

#include <stdint.h>

typedef int64_t weight;

enum { NONE = -1 };

/* Weights stay within 2^57, and duals and times within DUAL_LIMIT. A reduced weight is then above
 * LEAST_REAL, unless the pair is ABSENT or its column's price is BLOCKED, and nothing overflows. */
#define DUAL_LIMIT ((weight)1 << 58)
#define LEAST_REAL (-((weight)1 << 61))
#define BLOCKED ((weight)3 << 60)
#define ABSENT (-BLOCKED)
#define NEVER ((weight)1 << 62)

static inline weight greater_of(weight a, weight b) { return a < b ? b : a; }
static inline weight lesser_of(weight a, weight b) { return b < a ? b : a; }
static inline weight size_of(weight a) { return a < 0 ? -a : a; }

/* Rounds down. Every compiler that we know of shifts in the sign. */
static inline weight halved(weight a) { return a >> 1; }
static inline weight mean_up(weight a, weight b) { return halved(a + b + 1); }

#endif
