/* The kernels in plain C, and the choice among the instruction sets. */
#include "kernels/cpu.c"
#include "kernels/table.c"
