"""The verdicts of step 2's tests, on any Dataset of collocations."""

from gsics_nb.atbd.s2_collocation import limit_angles, limit_place_and_time
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.rows import Rows


def limit_tests(collocations, settings):
    """Which rows pass each test; None for a test that lacks its variables."""
    columns = {k: v.values for k, v in collocations.variables.items() if v.dims == ("collocation",)}
    rows, method = Rows(columns), Method(settings, collocations.attrs)
    limit_angles(rows, method)
    limit_place_and_time(rows, method)
    return rows.verdicts
