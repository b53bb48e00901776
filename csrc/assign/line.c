/* Points on a line, whose cost is their distance or its square. Some best assignment then keeps
 * both sides in order, so all there is to choose is which places of the larger side stay free.
 *
 * Give n seekers a window of n + 1 places in a row, and find the best one to leave free. Places
 * outside the window only draw seekers further from that one, so it stays free in a best answer to
 * the whole. That splits the problem in two, each with half the spare places: the time is that of
 * sorting. */
#include "parts.h"

#include "../base/sort.h"

enum { MOST_PLACES_PER_ITEM = 8 };

/* By group, and then by place, which is left in the keys. */
static void sort_items(const two_sides *sides, keyed_item *items, keyed_item *spare) {
    const int32_t n = sides->n;
    const int64_t *within = sides->bans.within;
    for (int32_t k = 0; k < n; k++) items[k] = (keyed_item){key_of_place(sides->places[k]), k};
    pairing_sort_keyed(sides->work, items, spare, n);
    if (!within) return;
    for (int32_t k = 0; k < n; k++) items[k].key = (uint64_t)within[items[k].item];
    pairing_sort_keyed(sides->work, items, spare, n);
    for (int32_t k = 0; k < n; k++) items[k].key = key_of_place(sides->places[items[k].item]);
}

/* ---- One group ------------------------------------------------------------------------------- */

/* An item appears once for each partner that it may take. The seekers are the side with fewer. */
typedef struct {
    pairing_workspace *work;
    const double *x, *y; /* of the seekers and of the places, in order */
    int32_t seekers, places;
    int32_t *taken; /* by each seeker */
    double *price;  /* of each seeker's place */
    bool squared;
} lineup;

static inline double cost_between(const lineup *line, double x, double y) {
    return line->squared ? (y - x) * (y - x) : fabs(y - x);
}

/* What seeker t pays to move from place j to the next, without the cancellation of two costs. */
static inline double step_right(const lineup *line, int32_t t, int32_t j) {
    const double x = line->x[t], left = line->y[j], right = line->y[j + 1];
    if (line->squared) return (right - left) * ((right - x) + (left - x));
    const double above = x > left ? x : left, between = above < right ? above : right;
    return (right - between) - (between - left);
}

/* The first seeker to the right of the free place, if seeker t takes place t + shift or the next.
 * A free place must lie between the seekers beside it: among equal places the costs do not say so.
 */
static int32_t best_split(const lineup *line, int32_t begin, int32_t end, int32_t shift) {
    int32_t best = NONE;
    double loss = 0; /* of splitting at t and not at the best */
    for (int32_t t = begin; t <= end; t++) {
        const double vacant = line->y[t + shift];
        if ((best == NONE || loss < 0) && (t == begin || line->x[t - 1] <= vacant) &&
            (t == end || vacant <= line->x[t]))
            best = t, loss = 0;
        if (t < end) loss -= step_right(line, t, t + shift);
    }
    return best;
}

/* Seeker t takes a place from t + low to t + high. */
static void place_seekers(const lineup *line, int32_t begin, int32_t end, int32_t low,
                          int32_t high) {
    while (begin < end && low < high && !must_stop(line->work, end - begin)) {
        const int32_t shift = low + (high - low) / 2, split = best_split(line, begin, end, shift);
        place_seekers(line, begin, split, low, shift);
        begin = split, low = shift + 1;
    }
    for (int32_t t = begin; t < end; t++) line->taken[t] = t + low;
}

/* A place's price is what it costs to free it, by pushing its neighbours along to the left or to
 * the right. Returns the lowest, which only rounding can put below 0 if any place is free. */
static double price_places(const lineup *line) {
    const int32_t *taken = line->taken, last = line->seekers - 1;
    const bool all_taken = line->seekers == line->places;
    running_sum push = {0, 0};
    bool open = all_taken;
    for (int32_t t = 0; t <= last; t++) {
        if (taken[t] > (t ? taken[t - 1] + 1 : 0)) push = (running_sum){0, 0}, open = true;
        if (open && taken[t] > 0) accumulate(&push, -step_right(line, t, taken[t] - 1));
        line->price[t] = open ? push.sum + push.dropped : INFINITY;
    }
    double lowest = 0;
    open = false;
    for (int32_t t = last; t >= 0; t--) {
        if (taken[t] + 1 < (t < last ? taken[t + 1] : line->places))
            push = (running_sum){0, 0}, open = true;
        if (open) accumulate(&push, step_right(line, t, taken[t]));
        if (open && push.sum + push.dropped < line->price[t])
            line->price[t] = push.sum + push.dropped;
        if (line->price[t] < lowest) lowest = line->price[t];
    }
    for (int32_t t = 0; t <= last; t++)
        line->price[t] = all_taken ? line->price[t] - lowest : fmax(line->price[t], 0);
    return all_taken ? 0 : lowest;
}

/* ---- All groups ------------------------------------------------------------------------------ */

typedef struct {
    const two_sides *sides;
    assignment *answer;
    double *place[2]; /* room for a group's lineup */
    int32_t *item[2], *taken;
    double *price;
    uint8_t *seeks; /* per item: 1 if its dual is still a value, from which the pair dual must go */
    double worst, shortfall;
} line_job;

static void solve_group(line_job *job, const keyed_item *items, int32_t n) {
    const two_sides *sides = job->sides;
    assignment *answer = job->answer;
    int32_t count[2] = {0, 0};
    for (int32_t k = 0; k < n; k++) {
        const int32_t item = items[k].item, side = side_of(sides, item);
        for (int32_t copies = most_of(sides, item); copies > 0; copies--) {
            job->place[side][count[side]] = place_of_key(items[k].key);
            job->item[side][count[side]++] = item;
        }
    }
    const int side = count[1] < count[0];
    const lineup line = {
        sides->work,  job->place[side], job->place[!side], count[side],
        count[!side], job->taken,       job->price,        sides->where.kind == SUM_OF_SQUARES};
    place_seekers(&line, 0, line.seekers, 0, line.places - line.seekers);
    if (sides->work->stopped) return;
    job->shortfall = fmax(job->shortfall, -distance_of(&sides->where, price_places(&line)));
    for (int32_t t = 0; t < line.seekers; t++) {
        chosen_pair *pair = answer->pairs + answer->count++;
        const int32_t j = line.taken[t];
        const double price = distance_of(&sides->where, line.price[t]);
        pair->item[side] = job->item[side][t], pair->item[!side] = job->item[!side][j];
        pair->cost = distance_of(&sides->where, cost_between(&line, line.x[t], line.y[j]));
        answer->duals[pair->item[side]] = pair->cost + price;
        answer->duals[pair->item[!side]] = -price;
        job->seeks[pair->item[side]] = 1;
        if (pair->cost + price > answer->pair_dual) answer->pair_dual = pair->cost + price;
        if (pair->cost > job->worst) job->worst = pair->cost;
    }
    for (int32_t k = 0; answer->cut && k < n; k++)
        answer->cut[items[k].item] = !side                           ? PAIRING_UNINVOLVED
                                     : side_of(sides, items[k].item) ? PAIRING_BLOCKER
                                                                     : 0;
}

/* Copies of an item stand for its capacity only if no two of them can meet the same partner. */
static bool suits_line(const two_sides *sides) {
    const pairing_points *points = sides->given.points;
    if (!points || points->dimensions != 1 || points->metric > PAIRING_MANHATTAN ||
        sides->work->sign > 0 ||
        sides->side_places[0] + sides->side_places[1] > (int64_t)MOST_PLACES_PER_ITEM * sides->n)
        return false;
    bool several[2] = {false, false};
    for (int32_t item = 0; sides->given.capacity && item < sides->n; item++)
        several[side_of(sides, item)] |= most_of(sides, item) > 1;
    return !(several[0] && several[1]);
}

/* The other rules are ignored until now. If the best answer without them keeps them, it stands. */
static bool keeps_rules(const two_sides *sides, const assignment *answer, int32_t *load) {
    if (sides->n_pairs >= 0 && sides->n_pairs != answer->count) return false;
    for (int64_t k = 0; has_any_bans(&sides->bans) && k < answer->count; k++) {
        const chosen_pair *pair = answer->pairs + k;
        if (merit_if_allowed(&sides->bans, pair->item[0], pair->item[1], -pair->cost) == -INFINITY)
            return false;
    }
    if (!sides->given.at_least) return true;
    memset(load, 0, (size_t)sides->n * sizeof *load);
    for (int64_t k = 0; k < answer->count; k++)
        load[answer->pairs[k].item[0]]++, load[answer->pairs[k].item[1]]++;
    for (int32_t item = 0; item < sides->n; item++)
        if (load[item] < least_of(sides, item)) return false;
    return true;
}

PRIVATE bool solve_line(const two_sides *sides, assignment *answer) {
    if (!suits_line(sides)) return false;
    pairing_workspace *work = sides->work;
    arena *memory = &work->scratch;
    const int32_t n = sides->n;
    const int64_t *within = sides->bans.within;
    const int64_t most = lesser_of(sides->side_places[0], sides->side_places[1]);
    keyed_item *items = TAKE(memory, n, keyed_item), *spare = TAKE(memory, n, keyed_item);
    line_job job = {.sides = sides, .answer = answer};
    for (int side = 0; side < 2; side++) {
        job.place[side] = TAKE(memory, sides->side_places[side], double);
        job.item[side] = TAKE(memory, sides->side_places[side], int32_t);
    }
    job.taken = TAKE(memory, most, int32_t), job.price = TAKE(memory, most, double);
    job.seeks = TAKE(memory, n, uint8_t);
    *answer = (assignment){.optimal = true};
    answer->pairs = TAKE(memory, most, chosen_pair), answer->duals = TAKE(memory, n, double);
    if (within) answer->cut = TAKE(memory, n, int64_t);
    if (memory->failed) return false;
    for (int32_t item = 0; item < n; item++) answer->duals[item] = 0, job.seeks[item] = 0;
    sort_items(sides, items, spare);
    for (int32_t begin = 0, end; begin < n && !work->stopped; begin = end) {
        end = within ? begin + 1 : n;
        while (end < n && within[items[end].item] == within[items[begin].item]) end++;
        solve_group(&job, items + begin, end - begin);
    }
    for (int32_t item = 0; item < n; item++)
        answer->duals[item] -= job.seeks[item] * answer->pair_dual;
    answer->largest = answer->pair_dual;
    work->stats.rounds = 1;
    return !work->stopped && job.shortfall <= 0x1p-40 * job.worst &&
           answer->largest < LARGEST_VALUE && keeps_rules(sides, answer, (int32_t *)spare);
}
