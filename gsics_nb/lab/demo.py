"""Simulated Level 1 data with a known bias, through every step of the algorithm."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.atbd.s4_filtering import weigh
from gsics_nb.atbd.s5_monitoring import bias, daily_bias
from gsics_nb.atbd.s6_correction import correction
from gsics_nb.basics.geometry import wrap_angle
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, OutputError
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.io.collocations.reading import write_collocations
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.io.products.access import write_product
from gsics_nb.lab.examples import Pair, example_pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.settings import SettingsLike
from gsics_nb.simulate.faults import Faults

_START = np.datetime64("2024-03-01")
_BIASES_K = (0.4, -0.2, 0.15, -0.35, 0.1, 0.25, -0.1, -0.8)  # given to the channels in turn
_SLOPES = (0.998, 1.002, 1.001)
# A month of small overpasses must stand in for the whole disk, so the conditions are kind.
_CONDITIONS: dict[str, Any] = {"cloud_size": 3, "roughness": 0.5, "delay": 0}
_KIND = (
    "the demo is simulated, under kind conditions: tracks near the sub-satellite point, and "
    "clouds larger and smoother than real ones"
)
_MARK = "simulated by gsics-nb demo"


def demo(
    out: PathLike,
    settings: SettingsLike = None,
    *,
    imager: Imager | PathLike = "Meteosat-10",
    sounder: Sounder | str = "Metop-B",
    seed: int = 0,
    days: int = 30,
) -> xr.Dataset:
    """Inject a bias into a simulated imager, and find it again from one overpass a day.

    Writes the folders `level1` (one small image and its footprints), `collocations`, `nrtc`, `rac`
    and `figures` into `out`, replacing what an earlier demo left there. Returns the result of
    `bias`, with `injected_K` and `error_K`.
    """
    if not (0 <= seed < 2**32 and 1 <= days <= 366):
        raise DataError("the demo needs a seed from 0 to 4294967295, and 1 to 366 days")
    pair, folder = example_pair(imager, sounder, settings), Path(out)
    faults = Faults(
        bias_K=dict(zip(pair.responses, np.resize(_BIASES_K, len(pair.responses)), strict=True)),
        slope=dict(zip(pair.responses, np.resize(_SLOPES, len(pair.responses)), strict=True)),
    )
    chosen = pair.settings
    node = "day" if chosen.time_of_day == "day" else "night"
    node = node if chosen.node == "both" else chosen.node
    common = _CONDITIONS | {"faults": faults, "node": node}
    slots = (0, -1, 1) if chosen.temporal_matching == "interpolate" else (0,)
    notices.say(_KIND)
    _write_level1(pair, folder / "level1", common | {"date": _START + days // 2, "seed": seed})

    parts, background = [], None
    for day in progress(range(days), "overpasses"):
        options = common | {
            "date": _START + day,
            "seed": 1000 * (seed + 1) + day,
            "track_offset": 12 * ((0.75 + 0.618 * day) % 1) - 6,  # spread evenly, from 6 W to 6 E
            "extent": 5 if day else 25,  # the first is long enough to show its shape on a map
        }
        looks = [pair.overpass(**options, full_disk=True, slot=slot) for slot in slots]
        images = [image.assign_attrs(inputs=_MARK) for image, _ in looks]
        part = collocate(images, looks[0][1], chosen, responses=pair.responses, imager=pair.imager)
        notices.record(part, [_KIND])
        parts.append(part)
        background = images[0] if background is None else background

    _remove_earlier(folder)
    for part in parts:
        start = re.sub("[-:]", "", str(part["time"].values.min().astype("M8[s]")))
        write_collocations(part, folder / "collocations" / f"collocations_simulated_{start}.nc")
    collocations = unite(parts)
    result = bias(collocations)
    scenes = zip(result["channel"].values, result["std_scene_tb"].values, strict=True)
    truth = [faults.true_bias(pair.imager.channel(name), temperature=tb) for name, tb in scenes]
    result["injected_K"] = ("channel", np.array(truth), {"units": "K"})
    result["error_K"] = (result["bias_K"] - result["injected_K"]).assign_attrs(units="K")
    for kind in ("nrtc", "rac"):
        product = correction(collocations, kind)
        if product["offset"].notnull().any():
            write_product(product, folder / kind)
    _draw(pair, folder / "figures", collocations, result, parts[0], background)
    return result


def _write_level1(pair: Pair, folder: Path, options: dict[str, Any]) -> None:
    """A pair of files small enough to try every command on."""
    extent = 2.0
    image, footprints = pair.overpass(**options, extent=extent, track_offset=0)
    inside = abs(wrap_angle(footprints["longitude"].values - pair.imager.longitude)) < extent
    write_image(image, folder / "simulated_image.nc")
    write_footprints(footprints.isel(footprint=inside), folder / "simulated_footprints.nc")


def _remove_earlier(folder: Path) -> None:
    """Delete an earlier demo's results, which would mix with these. Other files are left."""
    import netCDF4

    kinds = ("collocations", "nrtc", "rac")
    for path in (path for kind in kinds for path in (folder / kind).glob("*.nc")):
        try:
            with netCDF4.Dataset(path) as file:
                ours = str(getattr(file, "inputs", "")) == _MARK
        except OSError:
            continue
        try:
            if ours:
                path.unlink()
        except OSError as error:
            raise OutputError(path, f"could not be replaced ({error.strerror})") from error


def _draw(
    pair: Pair,
    folder: Path,
    collocations: xr.Dataset,
    result: xr.Dataset,
    first: xr.Dataset,
    image: xr.Dataset | None,
) -> None:
    from gsics_nb.plots.maps import collocation_map
    from gsics_nb.plots.scatter import scatter_plot
    from gsics_nb.plots.series import series_plot
    from gsics_nb.plots.style import BLACK, save

    save(collocation_map(first, image, imager=pair.imager), folder / "map.png")
    found = result["channel"].values[result["bias_K"].notnull().values].tolist()
    if not found:
        return
    channel = pair.window if pair.window in found else found[0]
    save(scatter_plot(weigh(collocations), result, channel), folder / "scatter.png")
    series = series_plot(daily_bias(collocations.sel(channel=[channel])), channel)
    injected = float(result["injected_K"].sel(channel=channel))
    series.axes[0].axhline(injected, color=BLACK, linestyle="--", linewidth=1, label="injected")
    series.axes[0].legend()
    save(series, folder / "series.png")
