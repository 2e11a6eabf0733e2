"""Writing a GEO image as AMI Level 1B files in KMA's layout."""

from pathlib import Path

import netCDF4
import numpy as np

from gsics_nb.basics.datasets import projection_of

# Gain, offset and valid bits of KMA's files: counts fall as radiance rises.
CALIBRATION = {
    "SW038": (-0.00108296517282724, 17.699987411499, 14),
    "WV063": (-0.0108914673328399, 44.1777038574218, 12),
    "WV069": (-0.00818779878318309, 66.7480773925781, 13),
    "WV073": (-0.0096982717514038, 79.0608520507812, 13),
    "IR087": (-0.0144806550815701, 118.050903320312, 13),
    "IR096": (-0.0178435463458299, 145.464874267578, 13),
    "IR105": (-0.0198196955025196, 161.580139160156, 13),
    "IR112": (-0.0216744858771562, 176.713439941406, 13),
    "IR123": (-0.023379972204566, 190.649627685546, 13),
    "IR133": (-0.0243037566542625, 198.224365234375, 13),
}
OUTSIDE = 0x8000  # the quality of a pixel outside the viewing area
_EPOCH = np.datetime64("2000-01-01T12:00")


def write_ami_l1b(image, folder, *, pad=True):
    """One file for each channel of `image`, which may be any part of the disk; gives their paths.

    With `pad`, flagged lines make the image symmetric about the equator, as a full disk is, so
    that satpy places it rightly. The format has no line times: those of `image` should be steady.
    Without noise, rounding to counts can bias a uniform scene by half a count.
    """
    image = image.isel(
        y=slice(None, None, -1 if image.y[0] < image.y[-1] else 1),
        x=slice(None, None, -1 if image.x[0] > image.x[-1] else 1),
    )
    x, y, view = image.x.values, image.y.values, projection_of(image)
    assert view.sweep == "y"
    dx, dy = (x[-1] - x[0]) / (x.size - 1), (y[0] - y[-1]) / (y.size - 1)
    excess = round((y[0] + y[-1]) / dy) if pad else 0
    above, rows = max(-excess, 0), y.size + abs(excess)
    top = y[0] + above * dy
    seconds = (image.line_time.values - _EPOCH) / np.timedelta64(1, "s")
    pace = (seconds[-1] - seconds[0]) / (y.size - 1)
    start = seconds[0] - above * pace
    slot = (_EPOCH + np.timedelta64(int(start // 600 * 600), "s")).item()
    header = {
        "satellite_name": "GK-2A",
        "instrument_name": "AMI",
        "observation_mode": "FD",
        "channel_spatial_resolution": "2.0",
        "observation_start_time": start,
        "observation_end_time": start + (rows - 1) * pace,
        "projection_type": "GEOS",
        "sub_longitude": np.radians(view.longitude),
        "nominal_satellite_height": view.height + view.semi_major,
        "earth_equatorial_radius": view.semi_major,
        "earth_polar_radius": view.semi_minor,
        "number_of_columns": np.uint32(x.size),
        "number_of_lines": np.uint32(rows),
        "cfac": 2**16 / np.degrees(dx),
        "lfac": -(2**16) / np.degrees(dy),
        "coff": 1 - x[0] / dx,
        "loff": 1 + top / dy,
    }
    if np.isfinite(corner := view.location(x[0], top)[0]):
        header["image_upperleft_latitude"] = np.radians(corner)
    orbit, angle = header["nominal_satellite_height"], header["sub_longitude"]

    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = []
    for name in map(str, image.channel.values):
        gain, offset, bits = CALIBRATION[name]
        counts = np.rint((image.radiance.sel(channel=name).values - offset) / gain)
        words = np.full((rows, x.size), OUTSIDE, np.uint16)
        words[above : above + y.size] = np.nan_to_num(counts.clip(0, 2**bits - 1), nan=OUTSIDE)
        paths.append(Path(folder) / f"gk2a_ami_le1b_{name.lower()}_fd020ge_{slot:%Y%m%d%H%M}.nc")
        with netCDF4.Dataset(paths[-1], "w") as file:
            file.setncatts(header | {"DN_to_Radiance_Gain": gain, "DN_to_Radiance_Offset": offset})
            file.file_name = paths[-1].name
            if image.attrs.get("simulated"):
                file.simulated = 1
            dims = [
                file.createDimension(f"dim_image_{a}", n)
                for a, n in zip("yx", words.shape, strict=True)
            ]
            chunks = np.minimum(words.shape, 550)
            pixels = file.createVariable(
                "image_pixel_values", "u2", dims, "zlib", complevel=1, chunksizes=chunks
            )
            pixels.channel_name = name
            pixels.number_of_valid_bits_per_pixel = np.uint8(bits)
            pixels[:] = words
            position = file.createVariable("sc_position", "f8")
            position.sc_position_center_pixel = [orbit * np.cos(angle), orbit * np.sin(angle), 0.0]
    return paths
