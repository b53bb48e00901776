/* A sample predicts the duals of the whole only if it has every kind of item in proportion, which
 * a random one does no better than to a square root. So we describe each item by its scores with
 * a few landmarks, line the items up along a k-d tree of those, and sample at even steps. */
#include "parts.h"

enum { LANDMARKS = 8, SMALLEST_SAMPLE = 12 };

typedef struct {
    float at[LANDMARKS];
} profile;

typedef struct {
    float key;
    int32_t item;
} ranked_item;

/* Describes the items from `begin` to `end`. Weights that say nothing of an item's kind (its own,
 * or an absent one) become the mean. */
static void describe_by(source *scores, int32_t landmark, int axis, int32_t begin, int32_t end,
                        listing *row, profile *profiles) {
    scores->methods->list(scores, landmark, LEAST_REAL, row);
    double sum = 0;
    for (int32_t k = 0; k < row->count; k++) sum += (double)row->weights[k];
    const double mean = sum / (row->count + !row->count);
    for (int32_t i = begin; i < end; i++) profiles[i].at[axis] = 0;
    for (int32_t k = 0; k < row->count; k++)
        profiles[row->columns[k]].at[axis] = (float)((mean - (double)row->weights[k]) * 0x1p-24);
}

static int widest_axis(const profile *profiles, const ranked_item *run, int32_t count) {
    float sum[LANDMARKS] = {0}, squares[LANDMARKS] = {0};
    const profile *first = profiles + run[0].item;
    int32_t step = 1 + count / 32, used = 0;
    for (int32_t k = 0; k < count; k += step, used++)
        for (int axis = 0; axis < LANDMARKS; axis++) {
            float offset = profiles[run[k].item].at[axis] - first->at[axis];
            sum[axis] += offset;
            squares[axis] += offset * offset;
        }
    int widest = 0;
    for (int axis = 0; axis < LANDMARKS; axis++) {
        squares[axis] = squares[axis] * (float)used - sum[axis] * sum[axis];
        widest = squares[axis] > squares[widest] ? axis : widest;
    }
    return widest;
}

/* Moves the keys below `pivot`, or also those equal to it, to the front. Returns their number. */
static int32_t partition(ranked_item *run, int32_t count, float pivot, bool with_equal) {
    int32_t front = 0;
    for (int32_t k = 0; k < count; k++) {
        ranked_item moving = run[k];
        run[k] = run[front];
        run[front] = moving;
        front += (moving.key < pivot) | (with_equal & (moving.key == pivot));
    }
    return front;
}

/* Moves the `wanted` lowest keys to the front. */
static void select_lowest(ranked_item *run, int32_t count, int32_t wanted, uint64_t *random) {
    while (wanted > 0 && wanted < count) {
        float pivot = run[random_below(random, count)].key;
        int32_t front = partition(run, count, pivot, false);
        if (front == 0) {
            front = partition(run, count, pivot, true);
            if (front >= wanted) return;
        }
        if (front >= wanted) {
            count = front;
        } else {
            run += front;
            count -= front;
            wanted -= front;
        }
    }
}

/* The depth of this recursion is the logarithm of count, so at most 24. */
static void line_up(pairing_workspace *work, const profile *profiles, ranked_item *run,
                    int32_t count, uint64_t *random) {
    while (count > 2 && !must_stop(work, 4 * (int64_t)count)) {
        int axis = widest_axis(profiles, run, count);
        for (int32_t k = 0; k < count; k++) run[k].key = profiles[run[k].item].at[axis];
        int32_t half = (count + 2) / 4 * 2;
        select_lowest(run, count, half, random);
        line_up(work, profiles, run, half, random);
        run += half;
        count -= half;
    }
}

/* Do exchanges between random pairs of the earlier pairing hardly ever gain? */
static bool is_nearly_best(source *scores, const int32_t *mate, uint64_t *random) {
    weight (*weigh)(source *, int32_t, int32_t) = scores->methods->weigh;
    int32_t trials = 64 + scores->n / 2, gains = 0;
    for (int32_t k = 0; k < trials; k++) {
        int32_t a = random_below(random, scores->n), b = random_below(random, scores->n);
        if (mate[a] < 0 || mate[b] < 0)
            gains++;
        else if (a != b && a != mate[b])
            gains += weigh(scores, a, b) + weigh(scores, mate[a], mate[b]) >
                     weigh(scores, a, mate[a]) + weigh(scores, b, mate[b]);
    }
    return gains * 100 <= trials;
}

/* Items in line, of one side or of the only one. */
typedef struct {
    ranked_item *line;
    int32_t count;
} side;

/* Keeps `fewer` of them, one from each of as many equal stretches. */
static void thin_out(side *items, int64_t fewer, uint64_t *random) {
    for (int64_t k = 0, count = items->count; k < fewer; k++) {
        int64_t begin = k * count / fewer, end = (k + 1) * count / fewer;
        items->line[k] = items->line[begin + random_below(random, end - begin)];
    }
    items->count = (int32_t)fewer;
}

/* Adds a level with the items of both sides and, if `mate` is given, their partners. */
static bool add_level(arena *memory, sample_ladder *ladder, const side *sides, const int32_t *mate,
                      uint8_t *depth) {
    const uint8_t rung = (uint8_t)ladder->levels++;
    ladder->count[rung] = (sides[0].count + sides[1].count) * (mate ? 2 : 1);
    int32_t *items = ladder->items[rung] = TAKE(memory, ladder->count[rung] + 1, int32_t);
    if (!items) return false;
    for (int s = 0; s < 2; s++)
        for (int32_t k = 0; k < sides[s].count; k++) {
            const int32_t item = sides[s].line[k].item;
            depth[item] = depth[mate ? mate[item] : item] = rung;
        }
    for (int32_t i = 0, listed = 0; i < ladder->count[0]; i++) {
        items[listed] = i;
        listed += depth[i] == rung;
    }
    return true;
}

static profile *describe_items(pairing_workspace *work, source *scores, uint64_t *random) {
    const int32_t n = scores->n, split = scores->split;
    profile *profiles = TAKE(&work->scratch, n, profile);
    weight *no_prices = TAKE(&work->scratch, n, weight);
    listing row = {0, TAKE(&work->scratch, n, int32_t), NULL, NULL};
    row.weights = TAKE(&work->scratch, n, weight);
    if (work->scratch.failed) return NULL;
    for (int32_t i = 0; i < n; i++) no_prices[i] = 0;
    const pass reading = {.at = {.count = n}, .price = no_prices};
    if (!begin_pass(work, scores, &reading)) return NULL;
    for (int axis = 0; axis < LANDMARKS; axis++) {
        must_stop(work, 4 * (int64_t)n);
        describe_by(scores, random_below(random, split ? split : n), axis, split, n, &row,
                    profiles);
        if (split)
            describe_by(scores, split + random_below(random, n - split), axis, 0, split, &row,
                        profiles);
    }
    return profiles;
}

PRIVATE bool draw_samples(pairing_workspace *work, source *scores, const int32_t *earlier_mate,
                          sample_ladder *ladder) {
    const int32_t n = scores->n, split = scores->split;
    *ladder = (sample_ladder){.levels = 1, .count = {n}};
    /* A sample of a sparse source still has to hold several partners for each item. */
    const int64_t smallest = SMALLEST_SAMPLE * (int64_t)n / scores->degree;
    if (n / 2 < smallest) return true;
    uint64_t random = 0;
    const profile *profiles = describe_items(work, scores, &random);
    ranked_item *line = TAKE(&work->scratch, n, ranked_item);
    uint8_t *depth = TAKE(&work->scratch, n, uint8_t);
    if (work->scratch.failed) return false;

    /* Whole pairs of a nearly best pairing are a sample in perfect balance, so it can be smaller.
     * One item stands for each pair, picked so that like pairs have like items. */
    const int32_t *mate = earlier_mate;
    if (mate && (n < 8 * SMALLEST_SAMPLE || split || !scores->complete ||
                 !is_nearly_best(scores, mate, &random)))
        mate = NULL;
    int32_t count = 0;
    for (int32_t i = 0; i < n; i++) {
        depth[i] = 0;
        if (!mate)
            line[count++].item = i;
        else if (i < mate[i])
            line[count++].item = profiles[i].at[0] < profiles[mate[i]].at[0] ? mate[i] : i;
    }
    side sides[2] = {{line, split}, {line + split, count - split}};
    for (int s = 0; s < 2; s++) line_up(work, profiles, sides[s].line, sides[s].count, &random);

    for (;;) {
        int32_t fewer = split ? sides[1].count / 2 : sides[1].count / 4 * 2;
        if (mate) fewer = sides[1].count / (ladder->levels == 1 ? 4 : 2);
        if ((mate ? 2 * fewer : fewer + sides[0].count / 2) < smallest) return true;
        thin_out(sides, sides[0].count / 2, &random);
        thin_out(sides + 1, fewer, &random);
        if (!add_level(&work->scratch, ladder, sides, mate, depth)) return false;
    }
}
