/* The kernels, compiled for NEON if the target can have it. */
#include "kernels/neon.h"

#ifdef LANES
#include "kernels/table.c"
#endif
