/* Planting the tree. Every box bounds its points exactly, and the order of the points depends on
 * the input alone. */
#include "point_tree.h"

#include "../base/select.h"

enum { INDEX_BITS = 24 }; /* in a key, below those that say where a point lies */

enum { LARGE_SHARE = 8 }; /* a team with one in so many of the points gets boxes of its own */

typedef struct {
    pairing_workspace *work;
    point_tree *tree;
    const double *places;
    const ban_set *bans;
    int32_t leaf_size;
    weight *keys;
    int64_t large_teams[LARGE_SHARE]; /* of `apart` */
    int large_count;
} planting;

/* Boxes prune less as the dimensions grow, and then large leaves
 * suit the kernels. */
static int32_t leaf_size_for(int32_t dimensions, bool loose) {
    if (loose && dimensions <= 9) return 128;
    return dimensions <= 3 ? BUCKETS : dimensions <= 6 ? 32 : dimensions <= 9 ? 128 : LARGEST_LEAF;
}

static const double *place_of(const planting *job, int32_t position) {
    return job->places + (int64_t)job->tree->original[position] * job->tree->dimensions;
}

static void measure_box(const planting *job, int32_t id) {
    const point_tree *tree = job->tree;
    const box *run = tree->boxes + id;
    const int32_t dimensions = tree->dimensions;
    double *low = tree->bounds + 2 * (int64_t)id * dimensions, *high = low + dimensions;
    for (int32_t d = 0; d < dimensions; d++) low[d] = high[d] = place_of(job, run->begin)[d];
    for (int32_t k = run->begin + 1; k < run->end; k++) {
        const double *place = place_of(job, k);
        for (int32_t d = 0; d < dimensions; d++) {
            low[d] = place[d] < low[d] ? place[d] : low[d];
            high[d] = place[d] > high[d] ? place[d] : high[d];
        }
    }
    if (!tree->groups) return;
    const int64_t *within = job->bans->within, *apart = job->bans->apart;
    box_groups groups = {INT64_MAX, INT64_MIN, apart ? apart[tree->original[run->begin]] : -1};
    for (int32_t k = run->begin; k < run->end; k++) {
        const int32_t item = tree->original[k];
        groups.least_within = lesser_of(groups.least_within, within ? within[item] : 0);
        groups.greatest_within = greater_of(groups.greatest_within, within ? within[item] : 0);
        if (apart && apart[item] != groups.only_apart) groups.only_apart = -1;
    }
    tree->groups[id] = groups;
}

/* The duals of large teams drift apart, and a box with several would promise too much. A count with
 * few counters keeps every team that is large enough (Misra and Gries 1982). */
static void find_large_teams(planting *job, int32_t n) {
    const int64_t *apart = job->bans->apart;
    int64_t teams[LARGE_SHARE] = {0};
    int32_t counts[LARGE_SHARE] = {0};
    for (int32_t i = 0; i < n; i++) {
        int slot = NONE;
        for (int k = 0; k < LARGE_SHARE; k++)
            if (counts[k] ? teams[k] == apart[i] : slot == NONE) slot = k;
        for (int k = 0; k < LARGE_SHARE && slot == NONE; k++) counts[k]--;
        if (slot != NONE) teams[slot] = apart[i], counts[slot]++;
    }
    for (int k = 0; k < LARGE_SHARE; k++) {
        int64_t members = 0;
        for (int32_t i = 0; i < n && counts[k] && teams[k] >= 0; i++)
            members += apart[i] == teams[k];
        if (members * LARGE_SHARE > n) job->large_teams[job->large_count++] = teams[k];
    }
}

/* Each of these reorders the points of a box, and returns where its second part begins. */
static int32_t split_by_team(const planting *job, int32_t id, int64_t team) {
    const box run = job->tree->boxes[id];
    int32_t *original = job->tree->original, front = run.begin;
    for (int32_t k = run.begin; k < run.end; k++) {
        const int32_t item = original[k];
        original[k] = original[front];
        original[front] = item;
        front += job->bans->apart[item] == team;
    }
    return front;
}

static int32_t split_by_group(const planting *job, int32_t id) {
    const box run = job->tree->boxes[id];
    const int64_t *within = job->bans->within;
    int32_t *original = job->tree->original, front = run.begin;
    /* Halved, they cannot overflow; the last bit then only makes the split a little uneven. */
    for (int32_t k = run.begin; k < run.end; k++) job->keys[k] = halved(within[original[k]]);
    const int32_t count = run.end - run.begin;
    const int64_t median = 2 * pairing_select(job->keys + run.begin, count, count / 2);
    const int64_t limit = greater_of(median, job->tree->groups[id].least_within + 1);
    for (int32_t k = run.begin; k < run.end; k++) {
        const int32_t item = original[k];
        original[k] = original[front];
        original[front] = item;
        front += within[item] < limit;
    }
    return front;
}

static int32_t split_by_place(const planting *job, int32_t id) {
    const point_tree *tree = job->tree;
    const box run = tree->boxes[id];
    const double *low = tree->bounds + 2 * (int64_t)id * tree->dimensions;
    const double *high = low + tree->dimensions;
    int32_t axis = 0;
    for (int32_t d = 1; d < tree->dimensions; d++)
        if (high[d] - low[d] > high[axis] - low[axis]) axis = d;
    const double width = high[axis] - low[axis], factor = width > 0x1p-900 ? 0x1p37 / width : 0;
    for (int32_t k = run.begin; k < run.end; k++)
        job->keys[k] = (weight)((place_of(job, k)[axis] - low[axis]) * factor) << INDEX_BITS |
                       tree->original[k];
    const int32_t count = run.end - run.begin;
    const int32_t half = ((count - 1) / job->leaf_size + 1) / 2 * job->leaf_size;
    pairing_select(job->keys + run.begin, count, half);
    for (int32_t k = run.begin; k < run.end; k++)
        tree->original[k] = (int32_t)(job->keys[k] & ((1 << INDEX_BITS) - 1));
    return run.begin + half;
}

static void fill_leaf(const planting *job, int32_t id) {
    const point_tree *tree = job->tree;
    const box run = tree->boxes[id];
    double *leaf = tree->leaves + (int64_t)run.begin * tree->dimensions;
    for (int32_t k = run.begin; k < run.end; k++) {
        tree->leaf_of[k] = id;
        for (int64_t d = 0; d < tree->dimensions; d++)
            leaf[d * (run.end - run.begin) + k - run.begin] = place_of(job, k)[d];
    }
}

/* The box may hold the large teams from `team` on. Those aside, any four splits running at least
 * halve it, which bounds the depth of this recursion. */
static void plant(const planting *job, int32_t parent, int32_t begin, int32_t end, int team) {
    point_tree *tree = job->tree;
    const int32_t id = tree->count++;
    tree->boxes[id] = (box){begin, end, parent, NONE};
    if (must_stop(job->work, (int64_t)(end - begin) * (tree->dimensions + 8))) return;
    measure_box(job, id);
    if (end - begin <= job->leaf_size) {
        fill_leaf(job, id);
        return;
    }

    const bool mixed =
        tree->groups && tree->groups[id].least_within < tree->groups[id].greatest_within;
    int32_t middle = mixed ? split_by_group(job, id) : begin;
    while (!mixed && team < job->large_count && (middle == begin || middle == end))
        middle = split_by_team(job, id, job->large_teams[team++]);
    if (middle == begin || middle == end) middle = split_by_place(job, id);
    plant(job, id, begin, middle, team);
    tree->boxes[id].second = tree->count;
    plant(job, id, middle, end, team);
}

pairing_status pairing_plant_tree(pairing_workspace *work, const double *places, int32_t n,
                                  int32_t dimensions, const ban_set *bans, bool loose,
                                  point_tree *tree) {
    arena *memory = &work->scratch;
    planting job = {.work = work,
                    .tree = tree,
                    .places = places,
                    .bans = bans,
                    .leaf_size = leaf_size_for(dimensions, loose)};
    /* Splits by place leave one leaf short at most; those by group may leave any. */
    const int64_t boxes = 2 * (int64_t)(bans->within ? n : n / job.leaf_size + 1 + LARGE_SHARE);
    const int64_t cells = (int64_t)n * dimensions;
    *tree = (point_tree){.dimensions = dimensions};
    tree->boxes = TAKE(memory, boxes, box);
    tree->bounds = TAKE(memory, 2 * boxes * dimensions, double);
    if (bans->within || bans->apart) tree->groups = TAKE(memory, boxes, box_groups);
    tree->original = TAKE(memory, n, int32_t);
    tree->leaf_of = TAKE(memory, n, int32_t);
    tree->leaves = TAKE(memory, cells + BUCKETS, double);
    job.keys = TAKE(memory, n, weight);
    if (memory->failed) return PAIRING_OUT_OF_MEMORY;
    for (int32_t i = 0; i < n; i++) tree->original[i] = i;
    for (int k = 0; k < BUCKETS; k++) tree->leaves[cells + k] = 0;
    if (bans->apart) find_large_teams(&job, n);
    tree->has_large_teams = job.large_count > 0;
    if (n > 0) plant(&job, NONE, 0, n, 0);
    return work->stopped ? PAIRING_CANCELLED : PAIRING_OK;
}
