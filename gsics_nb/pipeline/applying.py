"""`apply`: Level 1 files in, corrected images out."""

import re
from pathlib import Path

import xarray as xr

from gsics_nb.atbd.applying import apply_correction
from gsics_nb.basics.instruments import find_imager
from gsics_nb.errors import FileError, GsicsError, InputError, NoResultError
from gsics_nb.io.geo import find_scenes
from gsics_nb.io.geo.plain import CORRECTED, write_image
from gsics_nb.io.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.products import read_product
from gsics_nb.pipeline.progress import progress


def apply_files(
    correction: Paths | xr.Dataset,
    paths: Paths,
    out: PathLike,
    *,
    imager: PathLike | None = None,
    on_error: OnError = fail,
) -> list[Path]:
    """Correct each scene in `paths` and write it to `out` in the plain GEO layout.

    `on_error` hears of each scene that cannot be corrected, and of each channel that is left out of
    its file for lack of coefficients.
    """
    product = correction if isinstance(correction, xr.Dataset) else read_product(correction)
    table = None if imager is None else find_imager(str(imager))
    written = []
    for scene in progress(find_scenes(paths, on_error, table), "Correcting"):
        source = Path(scene.files[0])
        left_out: list[GsicsError] = []
        try:
            with scene.open(table) as image:
                corrected = apply_correction(image, product, on_error=left_out.append)
                # The source's name keeps apart scenes of one platform and time, such as sectors.
                stem = re.sub(r"[^A-Za-z0-9_+-]+", "_", source.stem)[:150].strip("_-")
                target = Path(out) / f"{stem}{CORRECTED}"
                if target in written:
                    raise NoResultError(f"another scene's result is already named {target.name}")
                write_image(corrected, target)
                written.append(target)
        except GsicsError as error:
            left_out = [error]
        for failure in left_out:
            on_error(
                failure if isinstance(failure, FileError) else InputError(source, str(failure))
            )
    return written
