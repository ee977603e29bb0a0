"""Imported once, by the server that commands and workers are forked from."""

import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.disable()

import stochnpv  # noqa: E402
import stochnpv.cli.app  # noqa: E402
from tests import warm  # noqa: E402

for name in stochnpv.__all__:
    getattr(stochnpv, name)
warm.load_exact_engine()
warm.load_simulator()
warm.load_single_precision()
gc.freeze()
gc.enable()
