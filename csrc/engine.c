/* The search for the best pairing on integer weights: engine/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "engine/blossoms.c"
#include "engine/events.c"
#include "engine/trees.c"
#include "engine/moves.c"
#include "engine/invariants.c"
#include "engine/search.c"
#include "engine/report.c"
#include "engine/graph.c"
#include "engine/pricing.c"
#include "engine/repair.c"
#include "engine/bidding.c"
#include "engine/iterations.c"
#include "engine/samples.c"
#include "engine/start.c"
#include "engine/run.c"
