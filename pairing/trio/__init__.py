"""The best pairing in which three items form a trio, so that nobody sits out."""

from pairing.trio.search import solve_with_trio, wants_trio

__all__ = ["solve_with_trio", "wants_trio"]
