/* Finding a value by its rank, in linear time on average and without memory. */
#ifndef PAIRING_BASE_SELECT_H
#define PAIRING_BASE_SELECT_H

#include "weights.h"

/* The value that would be at index `rank` if they were sorted upwards. Reorders them so that none
 * before that index is greater, and none after it is less. */
weight pairing_select(weight *values, int32_t count, int32_t rank);

#endif
