/* Two sides, with capacities: assign/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "assign/offers.c"
#include "assign/paths.c"
#include "assign/auction.c"
#include "assign/market.c"
#include "assign/line.c"
#include "assign/assign.c"
#include "assign/one_each.c"
