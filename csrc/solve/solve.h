/* The part of the exact solver that is the same for every kind of input. */
#ifndef PAIRING_SOLVE_SOLVE_H
#define PAIRING_SOLVE_SOLVE_H

#include "../sources/bans.h"
#include "../sources/source.h"

/* Checks an input and makes a source of it, with its survey. The source's `n` and `split` are set
 * already, and the rest is zero. */
typedef pairing_status source_opener(pairing_workspace *work, const void *input,
                                     const ban_set *bans, source *scores);

/* Copies the rules, which may be null, with defaults for what the caller's version lacks. False if
 * they are not valid, or ask for more than `possible` pairs. */
bool pairing_take_rules(const pairing_rules *given, int64_t possible, pairing_rules *rules);

/* After pairing_begin. `two_sided` is for a source whose `split` may be 0 because a side is empty.
 */
pairing_status pairing_solve_source(pairing_workspace *work, source_opener *open, const void *input,
                                    source *scores, const pairing_rules *rules, bool two_sided);

/* After pairing_begin, for two sides of which one is empty. */
pairing_status pairing_solve_one_side(pairing_workspace *work, int32_t n,
                                      const pairing_rules *rules);

/* After pairing_begin, for points on a line. True if it has dealt with them, and set the status.
 * Otherwise the last result is intact: the rules bind, or the input is faulty or extreme. */
bool pairing_try_neighbours(pairing_workspace *work, const pairing_points *points,
                            const pairing_rules *rules, pairing_status *status);

#endif
