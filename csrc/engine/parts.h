/* What the files of the engine offer each other. Each uses only those before it. */
#ifndef PAIRING_ENGINE_PARTS_H
#define PAIRING_ENGINE_PARTS_H

#include "../base/linkage.h"
#include "state.h"

/* ---- blossoms.c ------------------------------------------------------------------------------ */

/* Every vertex alone and unmatched. The duals are left as they are. */
PRIVATE void reset_nodes(engine *e);

PRIVATE_INLINE void chain(engine *e, int32_t from, int32_t to, edge link);
PRIVATE_INLINE void match_nodes(engine *e, int32_t a, int32_t b, edge from_a);

/* Wraps the odd cycle through `base` in a new blossom, which takes over the base's match. */
PRIVATE int32_t wrap_cycle(engine *e, int32_t base);

/* Replaces an outermost blossom by its children, and returns the one with vertex match.inner. */
PRIVATE int32_t unwrap(engine *e, int32_t id, edge match);

/* Writes the partner of each vertex, ALONE or NONE. The blossoms stay as they are. */
PRIVATE_INLINE void resolve_mates(engine *e, int32_t *mate);

/* ---- events.c -------------------------------------------------------------------------------- */

/* Entries in all tiers together, for so many nodes. */
PRIVATE_INLINE int64_t tournament_size(int32_t nodes);

PRIVATE void clear_events(engine *e);

/* An entry has its place among the eight in its low bits. A time that is cut short to make room for
 * them is beyond the limit anyway. */
PRIVATE_INLINE weight entry_for(int32_t at, weight due);

/* An urgent event goes before the others that are due now. */
PRIVATE_INLINE void schedule(engine *e, int32_t id, weight due, bool urgent);

PRIVATE_INLINE void withdraw(engine *e, int32_t id);

/* Once no tree is left. Unlike clear_events, this takes time only for the events that there are. */
PRIVATE void drain_events(engine *e);

PRIVATE_INLINE bool take_event(engine *e, event *taken);

/* ---- trees.c --------------------------------------------------------------------------------- */

PRIVATE_INLINE void label_leaves(engine *e, int32_t id, int32_t label);
PRIVATE_INLINE void label_node(engine *e, int32_t id, int32_t label);
PRIVATE_INLINE void join_tree(engine *e, int32_t id, int32_t member, int32_t label);
PRIVATE_INLINE void start_tree(engine *e, int32_t root, int32_t name, int32_t label);
PRIVATE_INLINE void leave_tree(engine *e, int32_t id);
PRIVATE_INLINE edge edge_to_root(const engine *e, int32_t id);
PRIVATE_INLINE weight tight_time(const vertex *even, const vertex *other, weight value);
PRIVATE_INLINE weight hub_time(const engine *e, int32_t v);
PRIVATE_INLINE void watch_hub(engine *e, int32_t v);
PRIVATE void announce_node(engine *e, int32_t id);

/* Works out afresh when a free or even vertex is due. */
PRIVATE void listen_around(engine *e, int32_t v);

/* Frees a vertex of an odd blossom. An edge that was due before now has gone stale. */
PRIVATE_INLINE void release_leaf(engine *e, int32_t v);

/* ---- moves.c --------------------------------------------------------------------------------- */

/* Frees the nodes of a tree and adds them to the stack. Returns the stack's new size. */
PRIVATE int32_t fell_tree(engine *e, int32_t member, int32_t stacked);

/* An odd blossom's dual has run out. The even path through it stays in the tree. */
PRIVATE void expand(engine *e, int32_t blossom);

PRIVATE_INLINE void follow_tight_edge(engine *e, edge tight);

/* ---- invariants.c ---------------------------------------------------------------------------- */

PRIVATE void check_invariants(engine *e);

/* ---- search.c -------------------------------------------------------------------------------- */

/* How many more stay alone than should. */
PRIVATE int32_t surplus_alone(const engine *e);

/* NO_PAIRING means that trees are left which no candidate edge can extend. */
PRIVATE engine_outcome search(engine *e);

/* ---- report.c -------------------------------------------------------------------------------- */

PRIVATE void report_mates(engine *e, int32_t *mate);

/* Blossoms without a dual are left out. `names` numbers the vertices. */
PRIVATE void describe_blossoms(engine *e, const level *names, nest *around);

PRIVATE void report_solution(engine *e, solution *found);
PRIVATE void report_tutte_set(const engine *e, int32_t *tutte_group);

/* ---- graph.c --------------------------------------------------------------------------------- */

PRIVATE void clear_graph(engine *e);
PRIVATE bool reserve_candidates(engine *e, int64_t more);

/* New arrays start out empty. */
PRIVATE bool reserve_arcs(engine *e, int64_t count);

/* Adds the fresh candidates to the graph. Their list stays for the caller to clear. Arcs only move
 * up, so going from the last down needs no second copy. False if stopped or out of memory, and then
 * the graph is of no use. */
PRIVATE bool merge_candidates(engine *e);

/* ---- pricing.c ------------------------------------------------------------------------------- */

PRIVATE_INLINE int at_most_wanted(int wanted);
PRIVATE pass new_pass(engine *e, int wanted);

/* From estimated duals in `price`: each vertex's best partners, and feasible duals. If
 * w_ij <= a_i + p_j for all i and j, then by symmetry the means of a and p are feasible. */
PRIVATE bool pick_first_candidates(engine *e, int wanted, bool tied);

/* The items that are not spare copies pick among themselves. Two of a kind are enough to take the
 * rest into a blossom. */
PRIVATE bool pick_among_kinds(engine *e, int wanted);

/* As pick_first_candidates without a pass, from prices that are feasible and the pairs that the
 * check gathered. Only the items that have few of those get picks. */
PRIVATE bool take_harvest(engine *e, int wanted);

/* Likewise where every row is short. The rows then are the graph as they stand. */
PRIVATE bool take_all_edges(engine *e);

/* Each row with a negative slack gives its edges of least slack, so no fresh candidates means that
 * the duals are feasible. Of a pair's two rows, one with an unsafe dual is enough. */
PRIVATE bool price_violations(engine *e, int wanted);

/* After a search got stuck: edges that would let its trees go on. If there are none, the odd
 * vertices are a Tutte set of the whole source. A prohibitive dual on each even blossom hides the
 * pairs inside it. */
PRIVATE bool price_escapes(engine *e, int wanted);

/* ---- repair.c -------------------------------------------------------------------------------- */

PRIVATE void leave_alone_at_floor(engine *e);
PRIVATE void match_greedily(engine *e);

/* `mate` is by item. */
PRIVATE void match_as_before(engine *e, const int32_t *mate);

/* Of the two ends of a violated edge, raises the one that more of them meet at, or else the one in
 * fewer blossoms. Those are as pricing saw them. Opening one lowers no slack, so the edges that
 * were covered stay so. False if stopped or out of memory. */
PRIVATE bool admit_candidates(engine *e);

/* Each search may move the duals by a multiple of the slacks that the last one left. Where
 * forbidden pairs give them room, they would so grow exponentially with the iterations. */
PRIVATE bool duals_are_overgrown(const engine *e);

/* Forgets the pairs, blossoms and duals, and keeps the candidates. */
PRIVATE void restart(engine *e);

/* ---- bidding.c ------------------------------------------------------------------------------- */

PRIVATE void match_by_bidding(engine *e);

/* ---- iterations.c ---------------------------------------------------------------------------- */

PRIVATE engine_outcome start_level(engine *e, const first_guess *guess, const int32_t *some_mate);

/* Pairs may count by halves here. Large moves of the duals are cheaper without blossoms, and with
 * no blossom duals the result extends to other items. */
PRIVATE engine_outcome solve_fractional(engine *e);

PRIVATE engine_outcome solve_integral(engine *e);

/* ---- samples.c ------------------------------------------------------------------------------- */

/* `earlier_mate`, which may be null, is the best pairing of a similar matrix. False if out of
 * memory. */
PRIVATE bool draw_samples(pairing_workspace *work, source *scores, const int32_t *earlier_mate,
                          sample_ladder *ladder);

/* ---- start.c --------------------------------------------------------------------------------- */

/* Solves ever larger samples, and leaves the engine as estimate_duals does. */
PRIVATE engine_outcome estimate_from_samples(engine *e, first_guess *guess);

/* Leaves the engine at the level of all items, with the estimates as its prices. */
PRIVATE engine_outcome estimate_duals(engine *e, first_guess *guess);

#endif
