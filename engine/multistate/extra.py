"""The packages that fitting needs, which are an optional extra."""

import logging
import os
import warnings
from importlib.util import find_spec

from lifespec.engine.faults import Fault

PACKAGES = ("jax", "numpyro", "arviz", "h5netcdf", "h5py")


def require() -> None:
    """Call this before anything imports JAX."""
    if absent := [name for name in PACKAGES if find_spec(name) is None]:
        message = f"Fitting a model needs packages that are not installed: {', '.join(absent)}."
        raise Fault("missing-extra", message, 'Install the extra `fit`: in the source folder, `pip install ".[fit]"`.')
    # Each chain has a thread of its own, and works in that one.
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    # It would point out a graphics card that is not used.
    logging.getLogger("jax._src.xla_bridge").setLevel(logging.ERROR)
    import jax

    settings = {"jax_enable_x64": True}
    if "JAX_CPU_ENABLE_ASYNC_DISPATCH" not in os.environ:
        settings["jax_cpu_enable_async_dispatch"] = False
    for name, value in settings.items():
        jax.config.update(name, value)
