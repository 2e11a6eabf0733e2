"""Editing an option's cell in its chapter, in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient
from support.pairs import made_pairs

import gsics_nb as gs
from gsics_nb.settings.rules import SLOTS, built_in, without_plugins
from tools import ROOT


def exported(path):
    cells = nbformat.read(path, 4).cells
    return [cell.source for cell in cells if cell.source.startswith("#| export")]


def run_in_a_kernel(*sources):
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in sources])
    return NotebookClient(book, kernel_name="python3").execute().cells[-1].outputs[-1].text


def test_an_edited_cell_changes_the_bias_and_the_record_until_it_is_changed_back():
    cells = exported(ROOT / "nbs/atbd/4a_uniformity.ipynb")
    (cell,) = [source for source in cells if "def target_variance" in source]
    printed = run_in_a_kernel(
        "import gsics_nb as gs\nrows = gs.example_pair().collocations(2)\nbefore = gs.bias(rows)",
        *cells,
        cell.replace("collocations.geo_std**2 +", "collocations.env_std**2 +"),
        "after = gs.bias(rows)",
        cell,
        "mine = {'variance': lambda c: c.env_std**2 + c.geo_std**2 + c.geo_noise**2}\n"
        "print([np.allclose(after.offset, gs.bias(rows, s).offset) for s in (mine, None)],\n"
        "      gs.bias(rows).identical(before), gs.own_rules(after), after.attrs['notices'])",
    )
    assert printed.startswith("[True, False] True {'edited:target@")
    assert "collocations.env_std**2 +" in printed and "variance is not as built in" in printed


def test_running_a_chapter_as_it_stands_edits_no_option():
    look = (
        "from gsics_nb.settings import rules\n"
        "rules.seen = getattr(rules, 'seen', []) + [rules.present(*k) == k[1] for k in rules._rerun]\n"
        "rules._rerun.clear()\n"
        "print(len(rules.seen), all(rules.seen))\n"
        "%reset -f"
    )
    chapters = [exported(path) for path in ROOT.glob("nbs/a[tp]*/*.ipynb")]
    printed = run_in_a_kernel(*(text for cells in chapters for text in (*cells, look)))
    assert printed.split() == [str(sum(len(built_in(slot)) for slot in SLOTS)), "True"]


def test_a_new_word_can_be_registered():
    with without_plugins():
        gs.option("selection", "first_half")(lambda c: c.collocation < 100)
        result = gs.bias(made_pairs(), {"selection": "first_half"})
    assert result.n[0] == 100 and next(iter(gs.own_rules(result))).startswith("own:first_half@")
    with pytest.raises(gs.SettingsError, match="one of: field_of_regard"):
        gs.option("max_time", "long")


def test_every_slot_has_its_default_among_documented_options():
    for slot in SLOTS:
        assert getattr(gs.Settings(), slot) in built_in(slot)
        assert all(option.function.__doc__ for option in built_in(slot).values())
