/* What the dense and the bipartite source share: an item's scores come as a row of doubles, which
 * the vector kernels read against the prices. */
#ifndef PAIRING_SOURCES_ROWS_H
#define PAIRING_SOURCES_ROWS_H

#include "bans.h"
#include "reduce.h"
#include "source.h"

/* One worker's. */
typedef struct {
    weight *price; /* with the duals of blossom `charged` and of all around it */
    int32_t charged;
    weight *reduced, peaks[BUCKETS];
    uint64_t *marks;
    double *buffer;
    double *tile; /* the source's own */
    int32_t tile_first;
} row_reader;

/* The scores of one item with a run of a level's vertices. */
typedef struct {
    int32_t item, first, count;
    const double *scores;
    const void *ahead; /* for a kernel to prefetch */
} score_row;

typedef struct row_source row_source;

struct row_source {
    source base;
    matrix_view view;
    const ban_set *bans;

    /* Fills in the row's scores, as the cells have them, and perhaps `ahead`. */
    void (*read)(const row_source *self, row_reader *reader, const level *at, int32_t upcoming,
                 score_row *row);

    row_reader *readers;
    weigher scale;
    int32_t level_split; /* the first vertex of the second side */
    weight doubt;        /* by how much a cell's weight may differ from that of its mean */
};

/* Fills in all but `base.methods`, from base.n and base.split. False if out of memory. */
bool pairing_start_rows(pairing_workspace *work, row_source *self, int64_t tile_size);

/* Takes the banned cells out of a survey that has counted them, then checks for infinite merits. */
pairing_status pairing_finish_survey(pairing_workspace *work, row_source *self);

bool pairing_rows_begin_pass(source *self, pairing_workspace *work);
void pairing_rows_pick(source *self, int worker, const int32_t *rows, int count, picks *picked);
void pairing_rows_list(source *self, int32_t v, weight threshold, listing *found);
void pairing_rows_raise(source *self, int worker, int32_t v, int32_t upcoming, weight *least);

#endif
