/* The kinds of input, and the passes over them: sources/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "sources/bans.c"
#include "sources/nest.c"
#include "sources/scan.c"
#include "sources/matrix.c"
#include "sources/check.c"
#include "sources/rows.c"
#include "sources/lists.c"
#include "sources/metric.c"
#include "sources/point_tree.c"
#include "sources/point_leaves.c"
#include "sources/point_flock.c"
#include "sources/point_walk.c"
#include "sources/dense.c"
#include "sources/bipartite.c"
#include "sources/edges.c"
#include "sources/points.c"
