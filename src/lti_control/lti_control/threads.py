"""Keep NumPy's linear algebra on the calling thread."""

import os


def use_one_blas_thread() -> None:
    """Call before NumPy is imported. A user's own setting wins.

    Worker threads gain nothing on a loop's small matrices, and spin on the cores that it needs.
    """
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
