/* From the arguments of a call to its result: solve/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "solve/publish.c"
#include "solve/best_so_far.c"
#include "solve/neighbours.c"
#include "solve/solve.c"
