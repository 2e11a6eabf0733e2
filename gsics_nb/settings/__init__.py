"""Every choice of the algorithm as one checked object, and the published variants as presets."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from gsics_nb.core.names import suggestion
from gsics_nb.errors import SettingsError
from gsics_nb.settings.fields import Fields
from gsics_nb.settings.options import Option, as_text
from gsics_nb.settings.rules import SLOTS, Rule, present

OPTIONS: dict[str, Option] = {
    name: replace(f.metadata["option"], name=name)
    for name, f in Fields.__dataclass_fields__.items()
}


@dataclass(frozen=True, kw_only=True)
class Settings(Fields):
    """Every choice of the algorithm. `Settings()` is the preset `hewison2013`.

    Where an option is a function, a function of your own can take the place of its word.
    """

    def __post_init__(self) -> None:
        for name, described in OPTIONS.items():
            if (value := getattr(self, name)) is not getattr(Fields, name):
                object.__setattr__(self, name, described.parse(value))

    def replace(self, /, **changes: Any) -> "Settings":
        """A copy with some options changed."""
        return replace(self, **{option_name(key): value for key, value in changes.items()})

    def to_dict(self) -> dict[str, str]:
        """Every option as text, which `Settings(**...)` reads back."""
        return {name: as_text(getattr(self, name)) for name in OPTIONS}

    def differences(self, other: "Settings", *stages: str) -> list[str]:
        """The options of these stages that differ from `other`."""
        return [
            name
            for name, described in OPTIONS.items()
            if described.stage in stages and getattr(self, name) != getattr(other, name)
        ]


SettingsLike = Settings | Mapping[str, Any] | str | None

# Where each paper departs from the defaults. Where a paper is silent, the default stands.
# fmt: off
_WU_2009 = {
    "max_arc": 53.1301,  # cos(arc) > 0.6
    "max_time": "half_refresh", "target_size": "3x3", "environment_size": "9x9",
    "variance": "environment", "outliers": "keep", "time_of_day": "all",
    "latest_local_time": "none", "nrtc_days": 30, "rac_days": 30,
}
PRESETS: dict[str, dict[str, Any]] = {
    "wu2009": _WU_2009,
    "hewison2013": {},
    "kma-gk2a": {
        "field_of_regard": "box", "max_time": 300, "zenith_test": "leo_over_geo",
        "max_path_mismatch_cloudy": 0.03, "gap_filling": "pcr", "target_size": "7x7",
        "environment_size": "21x21", "uniformity": "threshold", "uniformity_test": "table",
        "normality": "table", "weight_after_threshold": True, "outliers": "keep",
        "time_of_day": "all", "shortwave": "night", "latest_local_time": "none",
        "scene_temperatures": (290, 250, 220),
    },
    "wang2010": _WU_2009 | {
        "max_time": 300, "target_size": "footprint", "environment_size": "triple",
        "uniformity": "threshold", "time_of_day": "day", "shortwave": "never",
        "fit": "tb_difference", "nrtc_days": 1, "rac_days": 1,
    },
    # Ours. It collects as hewison2013 does, so that it applies to collocations already stored.
    "recommended": {
        "uniformity": "steep", "variance": "both", "outliers": "keep",
        "fit": "errors_in_variables", "leo_variance_share": 0.9, "uncertainty": "scatter",
    },
}
# fmt: on


def option_name(key: str) -> str:
    """An option's proper name, from any letter case and with hyphens or underscores."""
    if key in OPTIONS:
        return key
    names = {name.lower(): name for name in OPTIONS}
    typed = "_".join(key.lower().replace("-", " ").split())
    if typed not in names:
        raise SettingsError(f"there is no setting {key!r}{suggestion(typed, OPTIONS)}")
    return names[typed]


def preset(name: str) -> Settings:
    """The settings of a published variant, or those that we recommend."""
    key = str(name).strip().lower().replace("_", "-")
    if key not in PRESETS:
        raise SettingsError(f"there is no preset {name!r}; choose from {', '.join(PRESETS)}")
    return Settings(**PRESETS[key])


def nearest_preset(settings: Settings) -> tuple[str, list[str]]:
    """The preset from which the settings' method departs least, and the options that differ."""
    stages = ("collect", "limit", "analyse")
    changed = {name: settings.differences(preset(name), *stages) for name in PRESETS}
    return min(changed.items(), key=lambda item: len(item[1]))


def checked_request(request: SettingsLike) -> Settings | dict[str, Any]:
    """The same request with proper names and parsed values, to be applied many times."""
    if isinstance(request, Settings):
        return request
    changes = {"preset": request} if isinstance(request, str) else dict(request or {})
    named = {key if key == "preset" else option_name(key): v for key, v in changes.items()}
    return {key: v if key == "preset" else OPTIONS[key].parse(v) for key, v in named.items()}


def resolve_settings(request: SettingsLike, start: Settings | None = None) -> Settings:
    """The settings that result from applying `request` to `start`."""
    if isinstance(changes := checked_request(request), Settings):
        return changes
    settings = start or Settings()
    if "preset" in changes:
        chosen = preset(changes.pop("preset"))
        site = {name: getattr(settings, name) for name in settings.differences(chosen, "site")}
        settings = chosen.replace(**site)
    return settings.replace(**changes) if changes else settings


def as_they_run(settings: Settings, *stages: str) -> Settings:
    """The settings with the functions that these stages run now, edited options included."""
    slots = [slot for slot in SLOTS if OPTIONS[slot].stage in stages]
    now = {slot: present(slot, getattr(settings, slot)) for slot in slots}
    changes = {slot: value for slot, value in now.items() if value is not getattr(settings, slot)}
    return settings.replace(**changes) if changes else settings


def rules_in(settings: Settings, *stages: str) -> dict[str, Rule]:
    """The options of these stages, or of all, that are not built in."""
    slots = [slot for slot in SLOTS if not stages or OPTIONS[slot].stage in stages]
    return {slot: rule for slot in slots if isinstance(rule := getattr(settings, slot), Rule)}


def settings_attribute(settings: Settings) -> str:
    """Settings as the JSON of a `settings` attribute, with the source of each own rule."""
    sources = {rule: rule.source for rule in rules_in(settings).values()}
    return json.dumps(settings.to_dict() | ({"own_rules": sources} if sources else {}))


@functools.lru_cache(maxsize=32)
def parsed_settings(attribute: str) -> Settings:
    """The inverse of `settings_attribute`. No text in it is run, and none can name a plugin."""
    values = {**json.loads(attribute)}
    sources = {**values.pop("own_rules", {})}
    settings = Settings().replace(**values)
    for slot, rule in rules_in(settings).items():
        if rule.function:
            raise SettingsError(f"{slot} cannot be {rule.name!r}")
        rule.source = str(sources.get(rule, ""))
    return settings
