/* The kernels, compiled for AVX2 if the target can have it. */
#include "kernels/avx2.h"

#ifdef LANES
#include "kernels/table.c"
#endif
