/* The kernels, compiled for AVX-512 if the target can have it. */
#include "kernels/avx512.h"

#ifdef LANES
#include "kernels/table.c"
#endif
