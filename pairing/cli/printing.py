"""Results and schedules in the words of the command line."""

import argparse
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

from pairing.cli.inputs import Input
from pairing.cli.output import counted, emit
from pairing.files.kinds.choices import Ranked
from pairing.files.notes import excerpt, listing, notes
from pairing.files.stored.printout import Printout, by_item, readable
from pairing.result import Constraints, Result
from pairing.rounds import Past, Schedule

_MOST_NOTES = 12


def printout_of(result: Result, given: Input) -> Printout:
    """Without a summary."""
    rules, unpaired = result.constraints or Constraints(), result.unpaired.tolist()
    alone = rules.bye if rules.solo is None else rules.solo
    printout = Printout(
        pairs=[(given.item(a), given.item(b)) for a, b in result.pairs.tolist()],
        unpaired=[given.item(i) for i in unpaired],
        total=result.total,
        optimal=bool(result.optimal),
        maximize=given.maximize,
        summary="",
        pair_scores=result.pair_scores.astype(float).tolist(),
        unpaired_scores=None if alone is None else alone[unpaired].tolist(),
        trio=tuple(map(given.item, result.trio or ())),
        trio_score=result.trio_score,
    )
    if given.has_scores:
        return printout
    return replace(printout, pair_scores=None, unpaired_scores=None, trio_score=None)


def group_counts(result: Result) -> str:
    counts = counted(len(result.pairs), "pair") + ", 1 trio" * (result.trio is not None)
    return counts + f", {len(result.unpaired):,} unpaired" * (len(result.unpaired) > 0)


def with_tally(printout: Printout, given: Input, results: Iterable[Any]) -> Printout:
    """For ranked wishes, add how many got their first choice, their second, and so on."""
    if not isinstance(ranked := given.whole.source, Ranked):
        return printout
    counts: Counter[int | None] = Counter({1: 0, 2: 0})
    for result in results:
        counts.update(ranked.tally(result, given.whole.present))
    unnamed = counts.pop(None, 0)
    ranks = {rank: counts[rank] for rank in sorted(filter(None, counts))}
    words = {1: "got their first", 2: "their second", 3: "their third"}
    parts = [f"{ranks[rank]:,} {text}" for rank, text in words.items() if rank in ranks]
    if later := sum(count for rank, count in ranks.items() if rank not in words):
        parts.append(f"{later:,} a later one")
    rank_sum = sum(rank * count for rank, count in ranks.items())
    summary = f"{printout.summary}. Choices: {', '.join(parts)}, {unnamed:,} none of theirs"
    if unnamed:
        summary += (
            f" (each such counts {readable(ranked.unnamed_cost)}; the ranks sum to {rank_sum:,})"
        )
    tally = {str(rank): count for rank, count in ranks.items()} | {"none": unnamed}
    details = {**printout.details, "choices": tally, "rank_sum": rank_sum}
    return replace(printout, summary=summary, details=details)


def write(printout: Printout, given: Input, arguments: argparse.Namespace) -> None:
    if arguments.by_item:
        carried = [arguments.partner_columns] if arguments.partner_columns else []
        items = [given.item(i) for i in range(len(given.source))]
        emit(by_item(printout, items, given.table, carried), arguments)
    else:
        emit(printout, arguments)


def note_changes(term: Schedule, handed_out: Past, given: Input) -> None:
    """Say who must be told, for each round that was mended."""
    meetings = handed_out.meetings().values() or [handed_out.pairs]
    for number, (result, old) in enumerate(zip(term, meetings, strict=False), term.first_round):
        together = set(map(tuple, old.tolist()))
        groups = [*result.pairs.tolist(), *filter(None, [result.trio])]
        new = [group for group in groups if not together.issuperset(combinations(group, 2))]
        alone = [given.roster.labels[item] for item in result.unpaired.tolist()]
        names = [" + ".join(given.roster.labels[item] for item in group) for group in new]
        notes.warning(
            "%skept %s; %s%s",
            f"round {number}: " * (len(term) > 1),
            counted(len(groups) - len(new), "group" if result.trio else "pair"),
            f"new: {listing(names, _MOST_NOTES)}" if new else "none is new",
            f"; unpaired: {listing(alone)}" if alone else "",
        )


def note_compromises(term: Schedule, past: Past, given: Input) -> None:
    """Say who meets again, and who takes a turn ahead of others."""
    for number, a, b, last_met in term.repeats:
        names = excerpt(str(a)), excerpt(str(b))
        notes.warning("round %d repeats %s with %s, of round %d", number, *names, last_met)
    for label in term.extra_turns[:_MOST_NOTES]:
        item, in_trio = given.roster.exact[str(label)], term[0].trio is not None
        times = (past.trios if in_trio else past.rests)[item]
        times += sum(item in (result.trio or result.unpaired) for result in term)
        notes.warning(
            "%s %s %s, ahead of others: no fairer way was found to pair the rest",
            excerpt(str(label)),
            "is in the trio" if in_trio else "sits out",
            {1: "once", 2: "twice"}.get(times, f"{times} times"),
        )
    if (more := len(term.extra_turns) - _MOST_NOTES) > 0:
        notes.warning("and so do %d more", more)
