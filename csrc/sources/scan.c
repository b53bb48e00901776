/* Passes over the rows of a source, in batches that the workers share. The picks are taken in the
 * order of the rows and on the caller's thread, so the number of workers changes nothing. */
#include "source.h"

/* A batch has to outweigh the starting of threads, and to end soon enough for a poll. */
enum { CELLS_PER_SHARE = 1 << 21, MOST_ROWS_PER_SHARE = 1024, LEAST_CELLS_PER_SHARE = 1 << 16 };

typedef struct {
    source *scores;
    const int32_t *rows;
    int32_t count, share; /* rows in this batch, and for each worker */
    picks *picked;
    weight **least;
} batch;

static int64_t row_cost(const source *scores, const pass *reading) {
    return 16 + scores->row_cost * reading->at.count / scores->n;
}

/* Rows for each worker in a batch. Always whole blocks, so that these are the same for any number
 * of workers. */
static int32_t share_of(const pairing_workspace *work, int64_t cost, int32_t rows, int *workers) {
    const int64_t useful = cost * rows / LEAST_CELLS_PER_SHARE;
    *workers = useful < 2 ? 1 : (int)lesser_of(work->crew.count, useful);
    if (*workers == 1) return ROWS_AT_ONCE;
    int64_t share =
        lesser_of(lesser_of(CELLS_PER_SHARE / cost, MOST_ROWS_PER_SHARE), rows / *workers);
    return (int32_t)(share / ROWS_AT_ONCE + 1) * ROWS_AT_ONCE;
}

static void pick_share(void *argument, int64_t worker) {
    const batch *job = argument;
    const int64_t end = lesser_of(job->count, (worker + 1) * job->share);
    for (int64_t k = worker * job->share; k < end; k += ROWS_AT_ONCE)
        job->scores->methods->pick(job->scores, (int)worker, job->rows + k,
                                   (int)lesser_of(ROWS_AT_ONCE, end - k), job->picked + k);
}

static void raise_share(void *argument, int64_t worker) {
    const batch *job = argument;
    const int64_t end = lesser_of(job->count, (worker + 1) * job->share);
    for (int64_t k = worker * job->share; k < end; k++)
        job->scores->methods->raise(job->scores, (int)worker, job->rows[k], job->rows[k + 1],
                                    job->least[worker]);
}

bool pairing_scan(pairing_workspace *work, source *scores, const pass *reading, int32_t *rows,
                  int32_t count, pick_taker *take, void *context) {
    if (count == 0) return true;
    if (!begin_pass(work, scores, reading)) return false;
    const int64_t cost = row_cost(scores, reading);
    int workers;
    batch job = {scores, rows, 0, share_of(work, cost, count, &workers), work->crew.room, NULL};
    rows[count] = rows[count - 1];
    for (int32_t done = 0; done < count; done += job.count, job.rows += job.count) {
        job.count = (int32_t)lesser_of(count - done, (int64_t)workers * job.share);
        if (must_stop(work, cost * job.count)) return false;
        run_tasks(work, pick_share, &job, workers);
        work->stats.rows_priced += job.count;
        for (int32_t k = 0; k < job.count; k++)
            if (!take(context, job.rows[k], job.picked + k)) return false;
    }
    return true;
}

static bool take_highest(void *least, int32_t v, const picks *picked) {
    if (picked->count) ((weight *)least)[v] = picked->highest;
    return true;
}

bool pairing_extend(pairing_workspace *work, source *scores, const pass *reading, int32_t *rows,
                    int32_t count, weight *least) {
    const int32_t vertices = reading->at.count;
    if (!scores->methods->raise) {
        count = 0;
        for (int32_t v = 0; v < vertices; v++)
            if (reading->price[v] == BLOCKED) rows[count++] = v;
        return pairing_scan(work, scores, reading, rows, count, take_highest, least);
    }
    if (!begin_pass(work, scores, reading)) return false;
    const int64_t cost = row_cost(scores, reading);
    int workers;
    weight *copies[MOST_WORKERS] = {least};
    batch job = {scores, rows, 0, share_of(work, cost, count, &workers), NULL, copies};
    for (int w = 1; w < workers; w++) {
        if (!(copies[w] = TAKE(&work->scratch, vertices + BUCKETS, weight))) return false;
        for (int32_t v = 0; v < vertices + BUCKETS; v++) copies[w][v] = LEAST_REAL;
    }
    rows[count] = rows[count - 1];
    for (int32_t done = 0; done < count; done += job.count, job.rows += job.count) {
        job.count = (int32_t)lesser_of(count - done, (int64_t)workers * job.share);
        if (must_stop(work, cost * job.count)) return false;
        run_tasks(work, raise_share, &job, workers);
        work->stats.rows_priced += job.count;
    }
    for (int w = 1; w < workers; w++)
        for (int32_t v = 0; v < vertices; v++) least[v] = greater_of(least[v], copies[w][v]);
    return true;
}

bool pairing_equip_crew(pairing_workspace *work) {
    const int64_t workers = work->crew.count;
    work->crew.room =
        TAKE(&work->scratch, workers * (ROWS_AT_ONCE + (workers > 1) * MOST_ROWS_PER_SHARE), picks);
    return !work->scratch.failed;
}
