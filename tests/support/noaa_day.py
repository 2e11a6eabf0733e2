"""A day of NOAA-20 and one overpass of an imager, as the objects of NOAA's buckets.

The overpass crosses the equator one minute after midnight, 3 degrees east of the imager, in
darkness. The Earth is a black body whose temperature depends on the imager's line, and the imager
reads `GAIN` times the truth. Only the granules near the crossing have spectra.
"""

import datetime
import io
import tarfile

import h5py
import numpy as np
from support.full_disks import abi_disk, ahi_disk, ami_disk
from support.leo_cris import RANGES
from support.leo_swath import planck, stamp
from support.scenes import HEIGHT, geos

from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.simulate.orbits import Track

DAY = datetime.datetime(2024, 3, 1)
CROSSING = np.datetime64(DAY, "us") + np.timedelta64(60, "s")
GAIN = 1.005
IMAGERS = {
    "GOES-18": (abi_disk, ("C13", "C15")),
    "Himawari-9": (ahi_disk, ("B13", "B15")),
    "GK-2A": (ami_disk, ("IR105", "IR123")),
}
PLACEHOLDER = b"no test may need this object"
_GEO, _SDR = "All_Data/CrIS-SDR-GEO_All", "All_Data/CrIS-FS-SDR_All"
_ANGLES = "Latitude", "Longitude", "SatelliteZenithAngle", "SatelliteAzimuthAngle"
_SIZE = 90_000  # bytes of a real GCRSO file
_IET = np.datetime64("1958-01-01", "us") - np.timedelta64(37, "s")  # the clock's zero, since 2017


def kelvin(y):
    return 280 + 17 * np.cos(60 * y)


def response(channel):
    nu = float(channel.planck.wavenumber) + np.linspace(-30, 30, 241)
    return nu, np.exp(-(((nu - nu.mean()) / 16) ** 4))


def injected_bias(platform, name):
    channel = find_imager(platform).channel(name)
    band, scene = channel.planck, channel.std_scene_tb
    return float(band.temperature(GAIN * band.radiance(scene)) - scene)


def responses_archive(platform, more=()):
    """Made-up responses in the form of pyspectral's download."""
    imager, inner, packed = find_imager(platform), io.BytesIO(), io.BytesIO()
    with h5py.File(inner, "w") as file:
        for channel in map(imager.channel, IMAGERS[platform][1]):
            nu, file[f"{channel.name}/response"] = response(channel)
            file[f"{channel.name}/wavelength"] = 1e4 / nu
            file[f"{channel.name}/wavelength"].attrs["scale"] = 1e-6
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in (*more, f"rsr_{imager.instrument.lower()}_{imager.platform}.h5"):
            member = tarfile.TarInfo(name)
            member.size = len(inner.getvalue())
            archive.addfile(member, io.BytesIO(inner.getvalue()))
    return packed.getvalue()


def images(platform, minutes=(-20, -10, 0, 10), **options):
    """The full disks that start so many minutes after midnight."""
    write, names = IMAGERS[platform]

    def seen(name):
        nu, weights = response(find_imager(platform).channel(name))
        return lambda y: GAIN * np.average(planck(nu, kelvin(y)[:, None]), 1, weights)

    slots = (DAY + datetime.timedelta(minutes=minute) for minute in minutes)
    radiances = {name: seen(name) for name in names}
    return {key: data for slot in slots for key, data in write(slot, radiances, **options).items()}


def _hdf5(group, datasets, source=b""):
    stream = io.BytesIO(source)
    with h5py.File(stream, "r+" if source else "w") as file:
        file.attrs["Platform_Short_Name"] = np.array([[b"J01"]])
        for name, values in datasets.items():
            if source:
                file[f"{group}/{name}"][...] = values
            else:
                file[f"{group}/{name}"] = values
        if source:
            del file["Data_Products"]  # it states the times that the granule had
    return stream.getvalue()


def _real_granules(folder, longitude):
    """NOAA's own geolocation, moved in time and longitude to our crossing, and into the night."""
    sources, granules = [path.read_bytes() for path in sorted(folder.glob("GCRSO*"))], []
    for source in sources:
        with h5py.File(io.BytesIO(source)) as file:
            granules.append(
                {k: file[_GEO][k][...] for k in (*_ANGLES, "FORTime", "SolarZenithAngle")}
            )
    nadir = {k: np.concatenate([g[k][:, 14:16] for g in granules]) for k in granules[0]}
    line = np.abs(nadir["Latitude"].mean((1, 2))).argmin()
    later = (CROSSING - _IET).astype("i8") - nadir["FORTime"][line, 0]
    east = longitude - nadir["Longitude"][line].mean()
    for granule, source in zip(granules, sources, strict=True):
        granule["FORTime"] += later
        granule["Longitude"] = (granule["Longitude"] + east + 180) % 360 - 180
        granule["SolarZenithAngle"] = 180 - granule["SolarZenithAngle"]
        yield granule, _hdf5(_GEO, granule, source)


def _built_granule(track, start):
    sounder = track.sounder
    seconds = start + 8 * np.arange(4)[:, None] + sounder.step_time * np.arange(30)
    view = track.view(*np.broadcast_arrays(seconds[..., None], *sounder.scan_angles()))
    columns = view.latitude, view.longitude, view.zenith, view.azimuth
    granule = {name: np.float32(v) for name, v in zip(_ANGLES, columns, strict=True)}
    northward = view.latitude[-1, 15, 4] > view.latitude[0, 15, 4]
    granule["SolarZenithAngle"] = np.full((4, 30, 9), 150 if northward else 30, "f4")
    granule["SolarAzimuthAngle"] = np.zeros((4, 30, 9), "f4")
    granule["FORTime"] = (CROSSING - _IET).astype("i8") + np.int64(seconds * 1e6)
    return granule, _hdf5(_GEO, granule).ljust(_SIZE, b"\0")


def _spectra(granule, imager):
    y = scan_angle(imager, granule["Longitude"], granule["Latitude"])
    scene = kelvin(np.where(np.isfinite(y), y, 0))[..., None]
    datasets = {f"QF{n}_CRISSDR": np.zeros((4, 30, 9, 3), "u1") for n in (2, 3, 4)}
    for band, (low, high) in RANGES.items():
        datasets[f"ES_Real{band}"] = np.float32(
            planck(np.arange(low - 1.25, high + 1.3, 0.625), scene)
        )
    return _hdf5(_SDR, datasets)


def cris(platform, real=None, hours=(-1, 24), with_spectra=12):
    """The objects of each granule between two hours of the day, and its geolocation by key.

    `real` is the folder of real granules, which then stand for the 20 around the crossing.
    """
    imager = find_imager(platform)
    track = Track(find_sounder("NOAA-20"), CROSSING, imager.longitude + 3, True)
    made = dict(enumerate(_real_granules(real, track.longitude), -10)) if real else {}
    origin = (_IET + made[0][0]["FORTime"][0, 0] - CROSSING).item().total_seconds() if real else 0
    objects, places = {}, {}
    for number in range(*(int(np.ceil((3600 * hour - 60 - origin) / 32)) for hour in hours)):
        granule, data = made.get(number) or _built_granule(track, origin + 32 * number)
        start, end = (_IET + granule["FORTime"].ravel()[n] for n in (0, -1))
        day, first, last = stamp(start, "%Y%m%d"), *(stamp(t, "%H%M%S%f")[:7] for t in (start, end))
        key = (
            f"noaa-nesdis-n20-pds/{{}}/{stamp(start, '%Y/%m/%d')}/{{}}_j01_d{day}_t{first}_e{last}"
        )
        key += f"_b32500_c{day}{first}00000{{}}_oebc_ops.h5"
        name = key.format("CrIS-SDR-GEO", "GCRSO", 1)
        objects[name], places[name] = data, granule
        near = -with_spectra <= number < with_spectra
        objects[key.format("CrIS-FS-SDR", "SCRIF", 2)] = (
            _spectra(granule, imager) if near else PLACEHOLDER
        )
        if number % 100 == 0:
            objects[f"{name}.sha384"] = objects[f"{name.rpartition('/')[0]}/index.html"] = (
                PLACEHOLDER
            )
    return objects, places


def utc(clock):
    return _IET + clock


def scan_angle(imager, longitude, latitude):
    return geos(imager.longitude, imager.sweep)(longitude, latitude)[1] / HEIGHT
