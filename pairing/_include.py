"""Where other extension modules find the C interface."""

from pathlib import Path


def get_include() -> str:
    """The folder with ``pairing.h`` and ``pairing/capi.pxd``.

    To ``cimport`` from ``pairing.capi``, give it to the C compiler in ``include_dirs`` and to
    ``cythonize`` in ``include_path``. Nothing needs linking.

    Examples
    --------
    >>> import pathlib, pairing
    >>> pathlib.Path(pairing.get_include(), "pairing.h").exists()
    True
    """
    return str(Path(__file__).resolve().parent / "include")
