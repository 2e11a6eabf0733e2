"""Every numbered item of the KMA ATBD has a function and a test."""

import re

import pytest

from tools import ROOT
from tools.book.atbd_map import atbd_page, citations, gaps, numbered_items


def test_no_item_of_the_atbd_is_missing_from_the_map():
    missing = gaps(citations(ROOT))
    assert not missing, "\n".join(missing)


def test_the_list_holds_each_equation_once():
    equations = [item for item in numbered_items() if item.startswith("Equation")]
    assert equations == [f"Equation {number}" for number in range(1, 27)]


def test_the_list_holds_the_options_of_the_kma_text(samples):
    text = samples.parent / "papers" / "kma_gk2a_atbd.txt"
    if not text.is_file():
        pytest.skip("the text of the KMA ATBD is not beside the samples")
    printed = set(re.findall(r"\d\.[a-f]\.i{2,3}\.v0\.\d", text.read_text(encoding="utf-8")))
    assert printed == {item for item in numbered_items() if "v0." in item}


def test_citations_are_found_and_gaps_named(tmp_path):
    (tmp_path / "gsics_nb").mkdir()
    (tmp_path / "gsics_nb" / "step.py").write_text(
        'class Step:\n def run(self):\n  """Runs.\n\n  ATBD: Equation 2,\n  Equation 3, 9.z\n  """'
    )
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "test_step.py").write_text(
        'CASES = [pytest.param(1, marks=pytest.mark.atbd("Equation 2", "Equation 4"))]\n'
        '@pytest.mark.parametrize("x", CASES)\ndef test_run(x): ...'
    )
    found = citations(tmp_path)
    missing = gaps(found)
    assert not [gap for gap in missing if gap.startswith("Equation 2:")]
    assert {"Equation 3: no test", "Equation 4: no function", "2.a.ii.v0.1: no test"} < set(missing)
    assert "9.z: not in the ATBD (`step.Step.run`)" in missing
    assert "Function: `step.Step.run`<br>Test: `test_step.py::test_run`" in atbd_page(found)
