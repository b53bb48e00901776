/* From scores to weights, as finely as the answer needs: precision/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "precision/grid.c"
#include "precision/problem.c"
#include "precision/stage_rows.c"
#include "precision/refine.c"
#include "precision/flattening.c"
#include "precision/shortcuts.c"
#include "precision/reach.c"
