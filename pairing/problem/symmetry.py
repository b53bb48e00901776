"""Whether the two scores of a pair agree."""

from pairing.inputs.symmetry import first_asymmetry, first_disagreement, mean_of

__all__ = ["first_asymmetry", "first_disagreement", "mean_of"]
