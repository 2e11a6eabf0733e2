"""Text, numbers, dates and tables, as people save them."""

import csv
import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsics_nb.errors import InputError, SettingsError
from gsics_nb.io.files.text import read_text
from gsics_nb.io.tables.cells import parse_numbers
from gsics_nb.io.tables.dates import parse_times
from gsics_nb.io.tables.delimited import read_table, write_csv


def numbers(*cells):
    return parse_numbers("t.csv", [cells], range(2, len(cells) + 2))[0]


def times(*cells, order=None):
    return parse_times("t.csv", cells, range(2, len(cells) + 2), order)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends_give_one_text(tmp_path, encoding, end):
    (tmp_path / "t").write_bytes(f"Météo{end}12 µm{end}".encode(encoding))
    assert read_text(tmp_path / "t") == "Météo\n12 µm\n"


def test_a_code_page_is_never_guessed(tmp_path):
    (tmp_path / "t").write_bytes("one\n기상청\n".encode("cp949"))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_text(tmp_path / "t")
    assert read_text(tmp_path / "t", "cp949") == "one\n기상청\n"
    for encoding in ("klingon", "zlib"):
        with pytest.raises(SettingsError, match="no text encoding"):
            read_text(tmp_path / "t", encoding)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04\0\0\0\1", "save the table as CSV"),
        (bytes(range(256)), "not a text"),
    ],
)
def test_files_without_text_are_named_with_their_cause(tmp_path, content, cause):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "t")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="1000 MB; the limit"):
        read_table(tmp_path / "t", ["a"])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12,5", 12.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1\u00a0234,5", 1234.5),
        ("\u22123.5", -3.5), ("(3.5)", -3.5), ("3.5-", -3.5), ("１２.５", 12.5), ("1,5E-2", 0.015),
        ("1.5D+01", 15), ("0,125", 0.125), ("", np.nan), ("n/a", np.nan), ("#N/A", np.nan), ("inf", np.nan),
    ],
)  # fmt: skip
def test_spellings_of_numbers(cell, value):
    np.testing.assert_array_equal(numbers(cell), [value])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["7", "1,234"], "line 3: '1,234' could mark decimals or thousands"),
        (["1.5", "2,5"], "line 3: '2,5' has a comma but line 2 has '1.5'"),
        (["1", "about 5"], "line 3: 'about 5' is not a number"),
        (["1\ufffd234,5"], "give --encoding"),
    ],
)
def test_ambiguous_numbers_name_line_and_value(cells, message):
    with pytest.raises(InputError, match=message):
        numbers(*cells)


def test_another_column_settles_the_decimal_mark():
    assert parse_numbers("t", [["89,512"], ["0,25"]], [2])[0] == [89.512]


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,")
)
def test_any_float_survives_either_decimal_mark(values, mark):
    values = [0.5, *values]
    assert numbers(*(repr(value).replace(".", mark) for value in values)).tolist() == values


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14T21:30:00Z", "2024-03-14 21:30", "2024/3/14 21:30:00 UTC", "14/03/2024 21:30",
        "3/14/2024 9:30:00 PM", "14.03.2024 21:30:00,0", "14 Mar 2024 21:30", "14-MAR-24 21:30",
        "March 14, 2024 9:30 pm", "20240314T213000", "202403142130", "2024-03-15T06:30:00+09:00",
        "2024-03-14 16:30-0500", "Thu, 14 Mar 2024 21:30:00 GMT", "2024-03-14T21:29:60Z",
    ],
)  # fmt: skip
def test_spellings_of_one_time(cell):
    assert times(cell)[0] == np.datetime64("2024-03-14T21:30")


def test_the_order_of_day_and_month_comes_from_the_option_or_the_column():
    with pytest.raises(InputError, match="line 3: '01/02/2024' .* --date-order"):
        times("01/01/2024", "01/02/2024")
    assert times("01/02/2024", order="mdy")[0] == np.datetime64("2024-01-02")
    assert times("01/02/2024", "13/02/2024")[0] == np.datetime64("2024-02-01")
    with pytest.raises(InputError, match="line 3: '02/13/2024' is not a date in the order dmy"):
        times("13/02/2024", "02/13/2024")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("45365.9", "serial number"), ("2024-03-14 21:30 EST", "numeric offset"), ("now", "not a date"),
        ("2023-02-29T00:00:00", "not a date"), ("9999-01-01T00:00:00", "1970 to 2199"),
        ("2024-03-14 25:00", "time of day"), ("14/03/24", "--date-order"), ("", "not a date"),
    ],
)  # fmt: skip
def test_what_is_not_one_time_is_refused(cell, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        times(cell)


@given(
    st.datetimes(datetime.datetime(1971, 1, 1), datetime.datetime(2198, 1, 1)),
    st.integers(-48, 56),
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%f%z", "%d/%m/%Y %I:%M:%S.%f %p %z", "%d %B %Y %H:%M:%S,%f%z"]
    ),
)
def test_times_agree_with_the_standard_library(utc, quarters, form):
    zone = datetime.timezone(datetime.timedelta(minutes=15 * quarters))
    local = utc.replace(tzinfo=datetime.UTC).astimezone(zone)
    assert times(local.strftime(form), order="dmy")[0] == np.datetime64(utc)


@pytest.mark.parametrize(
    "text",
    [
        "day,mean_value\n1,2\n3,4",
        "Export of Monday\n\nsep=;\nDay;Mean Value;\n1;2;\n;;\n3;4;\nTotal;6;\n",
        '# columns: day, mean_value\n"note"\t"mean-value"\t"DAY"\nx\t2\t1\n# checked\ny\t4\t3\nSource: us\n',
        "```csv\nday, mean_value\n1, 2\nday, mean_value\n3, 4\n```\n",
        "# day  mean_value\n  1    2\n  3    4\n",
    ],
)
def test_layouts_of_one_table(tmp_path, text):
    (tmp_path / "t").write_text(text)
    table = read_table(tmp_path / "t", ["day", "mean_value"])
    assert {name: cells.tolist() for name, cells in table.columns.items()} == {
        "day": ["1", "3"],
        "mean_value": ["2", "4"],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,c\n1,2\n", "line 1 lacks the column b"),
        ("a,b,A\n1,2,3\n", "column a occurs twice"),
        ("a,b\n1,2\n\n3\n", "line 4 has 1 cells"),
        ("a,b\n1,5,2,5\n", "line 2 has 4 cells"),
        ("a,b\n1,2\nsecond orbit\n3,4\n", "line 3: 'second orbit' is not a row"),
        ('a,b,c\n1,2,"open\n3,4,x\n', "line 2 has a quote that is never closed"),
    ],
)
def test_broken_tables_name_the_line(tmp_path, text, message):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t", ["a", "b"])


def test_written_text_cannot_act_as_a_formula(tmp_path):
    write_csv([{"name": "=1+1", "bias": -0.5}, {"name": " @x,\ny", "bias": np.nan}], tmp_path / "t")
    with (tmp_path / "t").open(newline="") as file:
        assert list(csv.reader(file)) == [["name", "bias"], ["'=1+1", "-0.5"], ["' @x,\ny", ""]]
