"""Settings files."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsics_nb.errors import InputError
from gsics_nb.io.settings_file import read_settings, write_settings
from gsics_nb.settings import OPTIONS, PRESETS, Settings, preset, resolve_settings

SHIPPED = Path(__file__).parents[1] / "settings.ini"


def test_the_shipped_file_is_the_annotated_defaults(tmp_path):
    fresh = write_settings(Settings(), tmp_path / "settings.ini").read_text()
    assert SHIPPED.read_text() == fresh, "regenerate it with write_settings(None, 'settings.ini')"
    assert list(read_settings(SHIPPED)) == list(OPTIONS)
    assert resolve_settings(read_settings(SHIPPED), preset("kma-gk2a")) == Settings()


@given(
    st.sampled_from(list(PRESETS)),
    st.text("ab é기#;='\"%[]\u201c", max_size=12),
    st.floats(0, 21600),
)
def test_settings_survive_a_round_trip(tmp_path_factory, name, text, number):
    settings = preset(name).replace(institution=text, max_time=number)
    path = write_settings(settings, tmp_path_factory.getbasetemp() / "round.ini")
    assert resolve_settings(read_settings(path)) == settings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_a_person_types_it(tmp_path, encoding):
    lines = [
        "; réglages", "Max-Time : 120,5  # seconds", "[Anything at all]", "PRESET = KMA-GK2A",
        '  creator_url = "https://example.org/#team"', "[anything at all]", "max time = 120.5",
        "keep_boxes=YES ; for now", "institution = 100% %(ours)s",
    ]  # fmt: skip
    (tmp_path / "s").write_bytes("\r\n".join(lines).encode(encoding))
    assert resolve_settings(read_settings(tmp_path / "s")) == preset("kma-gk2a").replace(
        max_time=120.5, creator_url="https://example.org/#team", keep_boxes=True,
        institution="100% %(ours)s",
    )  # fmt: skip


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a]\nmax_time = 1\n[b]\nMAX_TIME = 2", "'1' on line 2 and '2' on line 4"),
        ("\nmax_tim = 1", "line 2: .* did you mean max_time"),
        ("time_of_day = dusk", "line 1: time_of_day cannot be 'dusk'"),
        ("max_time = 1,200", "decimals or thousands"),
        ("preset = mine", "line 1: there is no preset"),
        ("max_time 300", "line 1: 'max_time 300' is not of the form"),
        ("institution = Météo", "line 1 is not in the expected encoding"),
        ("new_option = 1\nformat_version = 2", "format version 2, .* upgrade"),
    ],
)
def test_mistakes_are_named_with_their_line(tmp_path, text, message):
    (tmp_path / "s").write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match=message):
        read_settings(tmp_path / "s")
