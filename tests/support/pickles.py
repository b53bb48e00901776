"""Opens the pickles that releases saved, under every numpy that we support."""

import gzip
import pickle

import numpy as np


class _Unpickler(pickle.Unpickler):
    def find_class(self, module, name):
        # Some were saved under numpy 2, whose name for this module numpy 1.26.0 does not know.
        if np.__version__ == "1.26.0":
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


def load_pickle(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return _Unpickler(file).load()
