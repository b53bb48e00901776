/* The best pairing of the merits, by an engine that sees only integers. */
#ifndef PAIRING_PRECISION_PRECISION_H
#define PAIRING_PRECISION_PRECISION_H

#include "problem.h"

/* Runs the engine on as many grids as it takes. Any duals in job.found are on the source's grid,
 * and after SOLVED they cover the unrounded merits, and `earned` is filled in. Never TOO_NARROW for
 * less than 2^19 items, and never OFTEN_STUCK. */
engine_outcome pairing_solve_precisely(pairing_workspace *work, problem *task);

/* Puts the source on a grid that holds all its merits. */
void pairing_set_full_grid(problem *task);

#endif
