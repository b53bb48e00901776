"""What `schedule` returns. Users pickle these, so keep their names and this module's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

from pairing._wording import harmless
from pairing.result import Result

_SHOWN_ROUNDS = 20
_SHOWN_GROUPS = 6


class Repeat(NamedTuple):
    """Two items, by label if they have labels, that meet again in `round` after `last_met`."""

    round: int
    a: Hashable
    b: Hashable
    last_met: int


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Sequence[Result]):
    """A sequence with a `Result` for each round.

    `verify` checks any one of them against the rules. A round's own ``bound`` and ``optimal``
    compare it with the best single round, whoever has met before.

    Attributes
    ----------
    rounds : tuple of Result
    total : float
        The sum over the rounds.
    bound : float
        No schedule that is as fair, with as few, as late and as old repeats, has a better total.
        With `keep`, it is for those that part as few pairs, and go on from the mended rounds.
    optimal : bool
        Whether the total meets the bound.
    first_round : int
        Rounds are numbered from 1, and those of the history come first.
    repeats : tuple of Repeat
    extra_turns : tuple
        The items that sit out, or are in the trio, more often than even turns would have it.

    Examples
    --------
    >>> import pairing
    >>> term = pairing.schedule(["Ash", "Box", "Elm", "Yew"], 3)
    >>> len(term), len(term[0].labelled_pairs), term.repeats
    (3, 2, ())
    """

    rounds: tuple[Result, ...]
    total: float
    bound: float
    optimal: bool
    first_round: int = 1
    repeats: tuple[Repeat, ...] = ()
    extra_turns: tuple[Hashable, ...] = ()

    def __len__(self) -> int:
        return len(self.rounds)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Result, ...]: ...
    def __getitem__(self, index: int | slice) -> Result | tuple[Result, ...]:
        return self.rounds[index]

    @property
    def gap(self) -> float:
        """The distance between total and bound, as a share of the larger."""
        return (
            0.0
            if self.optimal
            else abs(self.bound - self.total) / max(abs(self.bound), abs(self.total))
        )

    def to_frame(self) -> Any:
        """The rounds' own frames as one, after a column ``round``."""
        frames = [result.to_frame() for result in self.rounds]
        for number, frame in enumerate(frames, start=self.first_round):
            frame.insert(0, "round", number)
        import pandas

        return pandas.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        quality = "optimal" if self.optimal else f"bound {self.bound:.12g}"
        quality += f"; {len(self.repeats)} repeated" if self.repeats else ""
        count = f"{len(self)} round{'s' * (len(self) != 1)}"
        lines = [f"Schedule: {count}, total {self.total:.12g} ({quality})"]
        for number, result in enumerate(self.rounds[:_SHOWN_ROUNDS], start=self.first_round):
            groups = [" + ".join(map(str, group)) for group in groups_of(result)]
            shown = ", ".join(groups[:_SHOWN_GROUPS]) + ", ..." * (len(groups) > _SHOWN_GROUPS)
            lines.append(f"  {number}: {harmless(shown)}")
        return "\n".join(lines + ["  ..."] * (len(self) > _SHOWN_ROUNDS))


def groups_of(result: Result) -> list[tuple[Hashable, ...]]:
    """The pairs, the trio and those who sit out, by label."""
    trio = [] if result.labelled_trio is None else [result.labelled_trio]
    return [*result.labelled_pairs, *trio, *((item,) for item in result.labelled_unpaired)]
