"""From files to scenes."""

import filecmp
from pathlib import Path

import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.instruments import Imager
from gsics_nb.errors import DataError, GsicsError, InputError
from gsics_nb.io.geo import plain
from gsics_nb.io.geo._netcdf import NetcdfFile, is_netcdf
from gsics_nb.io.geo._scene import Scene, reading
from gsics_nb.io.paths import OnError, PathLike, Paths, fail, find_files


def find_scenes(
    paths: Paths, on_error: OnError = fail, imager: Imager | None = None
) -> list[Scene]:
    """The scenes among `paths`, in order of time. Each unusable file goes to `on_error`."""
    scenes = []
    for path in find_files(paths, on_error):
        try:
            scenes.append(_plain_scene(path, imager))
        except GsicsError as error:
            on_error(error)
    return sorted(scenes, key=lambda scene: (scene.start, scene.platform))


def _plain_scene(path: Path, imager: Imager | None) -> Scene:
    source = NetcdfFile(path, "netCDF")
    try:
        with source.opened() as file:
            if not plain.is_plain(file):
                raise InputError(path, "is not a GEO image")
            return plain.plain_scene(path, file, imager)
    finally:
        source.close()


def open_image(paths: Paths, imager: Imager | None = None) -> xr.Dataset:
    """The image that `paths` hold."""
    return find_scenes(paths, imager=imager)[0].open()


def is_geo_file(path: PathLike) -> bool:
    """Whether a file looks like part of a GEO image."""
    return bool(find_scenes(path, lambda error: None))
