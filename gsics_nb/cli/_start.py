"""A quick start for the command's own process. Nothing here touches a library user's."""

import argparse
import gc
import importlib
import os
import sys
from pathlib import Path

_READ_NO_IMAGE = (
    "predict",
    "bias",
    "correction",
    "monitor",
    "compare",
    "budget",
    "double_difference",
)
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_FEW_IMAGES = 64  # a run with more is too long for its start to matter


def start_quickly(arguments: argparse.Namespace) -> None:
    """Import xarray, without Dask if the command has no use for that.

    xarray imports Dask and SciPy whenever Dask is installed, which takes as long as an overpass.
    Once it has found Dask absent it stays of that mind, and satpy and the workers need Dask.
    """
    command = arguments.command
    if "xarray" in sys.modules or "dask" in sys.modules:
        return
    if command == "collocate":  # as in Dask's workers: threads change a product's last digits
        os.environ.update(dict.fromkeys(_THREADS, "1"))
    gc.disable()  # imports make many objects and no garbage
    try:
        plain = command in _READ_NO_IMAGE or (command == "collocate" and _is_plain_run(arguments))
        if plain and not arguments.plugin:
            sys.modules["dask"] = None  # type: ignore[assignment]
        importlib.import_module("xarray")
    finally:
        gc.freeze()
        gc.enable()


def _is_plain_run(arguments: argparse.Namespace) -> bool:
    from gsics_nb.io.files.paths import level_1_files

    if arguments.scheduler is not None or (arguments.workers or 1) > 1:
        return False
    if any(_is_large(Path(given)) for given in arguments.geo):
        return False
    files = level_1_files(arguments.geo, on_error=lambda _: None)  # the command reports them
    return len(files) <= _FEW_IMAGES and all(map(_is_plain_image, files))


def _is_large(folder: Path) -> bool:
    return any(number > 2 * _FEW_IMAGES for number, _ in enumerate(folder.rglob("*")))


def _is_plain_image(path: Path) -> bool:
    import netCDF4

    try:
        with netCDF4.Dataset(path.absolute()) as file:
            return set(file["radiance"].dimensions) == {"channel", "y", "x"}
    except Exception:  # not plain, for whatever reason; the command will say which
        return False
