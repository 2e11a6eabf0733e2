"""Which agency's format a file is in, and which scene it belongs to, from its name and header."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from gsics_nb.errors import DataError
from gsics_nb.io.geo import _xrit
from gsics_nb.io.geo.plain import CORRECTED


@dataclass(frozen=True)
class Member:
    """One file of a scene."""

    path: Path
    name: str  # as the agency gave it, even if the file has been renamed
    format: "Format"
    platform: str
    start: datetime
    end: datetime
    key: str = ""  # what else the files of a scene share: the sector, the cycle
    channel: str = ""  # empty if the file holds all channels, or none
    segment: str = ""
    usable: bool = True  # False for a file of the scene that holds no infrared image
    issue: str = ""  # of two files with the same part, the one to use sorts last


_Fields = dict[str, object]
FUSION = "is a fusion product: its radiances are computed from other channels, not measured"


@dataclass(frozen=True)
class Format:
    """A format as delivered. `module` reads it; `describe` gives the fields of a `Member`."""

    label: str
    module: str
    signatures: tuple[bytes, ...]
    pattern: str
    describe: Callable[[re.Match[str], Path], _Fields]
    companions: tuple[str, ...] = ()  # segments that every scene needs


def _time(digits: str, form: str = "%Y%m%d%H%M%S") -> datetime:
    try:
        time = datetime.strptime(re.sub(r"\D", "", digits).ljust(14 - ("%j" in form), "0"), form)
    except ValueError:
        time = datetime.min
    if not 1970 <= time.year < 2200:
        raise DataError(f"has the impossible time {digits} in its name")
    return time


def _span(start: datetime, minutes: float) -> _Fields:
    return {"start": start, "end": start + timedelta(minutes=minutes)}


def _seviri_hrit(name: re.Match[str], path: Path) -> _Fields:
    number, service, channel, segment, time = (part.strip("_") for part in name.groups())
    fields = {"platform": f"MSG{number}", "key": service, "channel": channel, "segment": segment}
    return fields | _span(_time(time), 5 if service == "RSS" else 15)


def _seviri_native(name: re.Match[str], path: Path) -> _Fields:
    return {"platform": name[1], **_span(_time(name[2]) - timedelta(minutes=13), 13.1)}


def _seviri_netcdf(name: re.Match[str], path: Path) -> _Fields:
    return {"platform": name[1], **_span(_time(name[2]), 15)}


def _mviri(name: re.Match[str], path: Path) -> _Fields:
    return {"platform": f"Meteosat-{name[1]}", "start": _time(name[2]), "end": _time(name[3])}


def _fci(name: re.Match[str], path: Path) -> _Fields:
    number, product, coverage, made, start, end, cycle, chunk = name.groups()
    # The last chunk of a day's last cycle may begin after midnight.
    day = (_time(start) + timedelta(hours=-1 if int(cycle) > 100 else 0)).date()
    return {
        "platform": f"MTI{number}",
        "start": _time(start),
        "end": _time(end),
        "key": f"{coverage} {day} {cycle}",
        "segment": chunk,
        "issue": made,
        "usable": product == "FDHSI" and "-BODY-" in name[0],
    }


def _goes_hrit(name: re.Match[str], path: Path) -> _Fields:
    fields = {"platform": name[1], "channel": name[2], "segment": name[3].strip("_")}
    return fields | _span(_time(name[4]), 28)


def _goes_netcdf(name: re.Match[str], path: Path) -> _Fields:
    fields = {"platform": name[1], "channel": f"BAND_{name[3]}"}
    return fields | _span(_time(name[2], "%Y%j%H%M%S"), 27)


def _abi(name: re.Match[str], path: Path) -> _Fields:
    system, sector, channel, number, *span, made = name.groups()
    if system == "FR":
        raise DataError(FUSION)
    start, end = (_time(digits, "%Y%j%H%M%S") for digits in span)
    fields = {"platform": f"GOES-{number}", "key": sector, "channel": channel}
    fields["issue"] = f"{int(system == 'RP')} {made}"  # reprocessed data goes before all other
    return fields | {"start": start, "end": end + timedelta(seconds=1)}


def _ahi(name: re.Match[str], path: Path) -> _Fields:
    fields = {"platform": name[1], "channel": name[3], "key": name[4], "segment": name[5]}
    return fields | _span(_time(name[2]), 10)


def _jma_hrit(name: re.Match[str], path: Path) -> _Fields:
    projection = _xrit.text(_xrit.read_records(path).get(_xrit.NAVIGATION, b"")[:32])
    if projection != "GEOS(145.00)":
        raise DataError(
            f"is JMA HRIT in the projection {projection!r}; of these only MTSAT-2's are read. "
            "For Himawari use the Standard Data (HS_*.DAT), which name their satellite"
        )
    segment = name.groupdict().get("segment") or ""
    fields = {"key": name["area"], "channel": name["channel"], "segment": segment}
    return fields | {"platform": "MTSAT-2", **_span(_time(name["time"]), 30)}


def _ami(name: re.Match[str], path: Path) -> _Fields:
    if name[3] != "ge":
        raise DataError("is resampled to a map; use the files on the satellite's own grid (ge)")
    fields = {"platform": "GK-2A", "channel": name[1], "key": name[2]}
    return fields | _span(_time(name[4]), 10 if name[2] == "fd" else 2)


def _coms(name: re.Match[str], path: Path) -> _Fields:
    fields = {"platform": "COMS-1", "key": name[1], "channel": name[2], "segment": name[4]}
    return fields | _span(_time(name[3]) - timedelta(minutes=28), 56)  # named by either end


def _agri(name: re.Match[str], path: Path) -> _Fields:
    fields = {"platform": name[1], "key": name[2], "usable": name.group(3, 6) == ("FDI", "4000")}
    fields["issue"] = name[7]
    return fields | {"start": _time(name[4]), "end": _time(name[5]) + timedelta(seconds=1)}


_HDF, _XRIT = (b"\x89HDF", b"CDF"), (_xrit.SIGNATURE,)
# fmt: off
FORMATS = (
    Format("SEVIRI HRIT", "_seviri", _XRIT,
           r"H-000-MSG\d__-MSG(\d)_(\w{7})-(\w{9})-(\w{9})-(\d{12})-[_C]_(?:\.bz2)?",
           _seviri_hrit, ("PRO", "EPI")),
    Format("SEVIRI native", "_seviri", (b"",),
           r"(MSG\d)-SEVI-MSG15-\w{4}-NA-(\d{14})\.\d+Z(?:-[\w-]+\.nat|\.nat)?", _seviri_native),
    Format("SEVIRI netCDF", "_seviri", _HDF,
           r"W_XX-EUMETSAT-Darmstadt,VIS\+IR(?:\+HRV)?\+IMAGERY,(MSG\d)\+SEVIRI_C_EUMG_(\d{14})\.nc",
           _seviri_netcdf),
    Format("MVIRI climate record", "_mviri", _HDF,
           r"(?:FIDUCEO_FCDR_\w+_MVIRI|MVIRI_FCDR-\w+)_MET0?(\d)-[-E\d.]+_(\d{12})_(\d{12})_.*\.nc",
           _mviri),
    Format("FCI Level 1c", "_fci", _HDF,
           r"W_.*,MTI(\d)[+-]FCI-1C-RRAD-(FDHSI|HRFI)-(\w+)-.*_(\d{14})_\w+_(\d{14})_(\d{14})_\w*_(\d{4})_(\d{4})\.nc",
           _fci),
    Format("GOES Imager LRIT", "_goes", _XRIT,
           r"[LH]-000-MSG\d__-(GOES\d\d)_{6}-(\d\d_\d)_\w{4}-(\w{9})-(\d{12})-[_C]_",
           _goes_hrit, ("PRO",)),
    Format("GOES Imager netCDF", "_goes", _HDF,
           r"(goes\d\d)\.(\d{4}\.\d{3}\.\d{6})\.BAND_(\d\d)\.nc", _goes_netcdf),
    Format("ABI Level 1b", "_abi", _HDF,
           r"(\w\w)_ABI-L1b-Rad(\w+)-M\d(C\d\d)_G(\d\d)_s(\d{13})\d_e(\d{13})\d_c(\d{14}).*\.nc4?",
           _abi),
    Format("Himawari Standard Data", "_ahi", (b"\x01",),
           r"HS_(H\d\d)_(\d{8}_\d{4})_(B\d\d)_(\w{4})_R\d\d_S(\d\d)\d\d\.DAT(?:\.bz2)?", _ahi),
    Format("MTSAT HRIT", "_mtsat", _XRIT,
           r"IMG_DK(?P<area>\d\d)(?P<channel>\w{3})_(?P<time>\d{12})(?P<segment>_\d{3})?(?:\.bz2)?",
           _jma_hrit),
    Format("MTSAT HRIT", "_mtsat", _XRIT,
           r"HRIT_MTSAT\d_(?P<time>\d{8}_\d{4})_DK(?P<area>\d\d)(?P<channel>\w{3})(?:\.gz)?",
           _jma_hrit),
    Format("AMI Level 1B", "_ami", _HDF,
           r"gk2a_ami_le1b_(\w{5})_([a-z]+)\d{3}([a-z]{2})_(\d{12})\.nc", _ami),
    Format("COMS HRIT", "_coms", _XRIT,
           r"IMG_([A-Z]+)_\d+_(\w{2,4})_(\d{8}_\d{6})_(\d\d)\.[hl]rit", _coms),
    Format("AGRI Level 1", "_agri", _HDF,
           r"(FY4[A-Z])-_AGRI--_N_(\w{4})_\w{5}_L1-_(FDI|GEO)-_MULT_NOM_(\d{14})_(\d{14})_(\d{4})M_(\w+)\.HDF",
           _agri),
)
# fmt: on


def format_of(name: str) -> Format | None:
    """The format whose files are named like this."""
    if name.endswith(CORRECTED):  # begins with the agency's name, but is plain netCDF
        return None
    return next((form for form in FORMATS if re.fullmatch(form.pattern, name)), None)


def member(path: Path, name: str, form: Format) -> Member:
    """What the agency's name for a file says about it."""
    match = re.fullmatch(form.pattern, name)
    assert match
    return Member(path, name, form, **form.describe(match, path))  # type: ignore[arg-type]


def companion_of(segment: Member, kind: str, members: Iterable[Member]) -> Member | None:
    """The prologue or epilogue of a segment: its channel's own, or the whole scene's."""
    fitting = (m for m in members if m.segment == kind and m.channel in ("", segment.channel))
    return next(fitting, None)
