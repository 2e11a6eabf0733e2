"""A seed gives the same data on every processor.

NumPy chooses its code by the processor, and its default sort then orders equal values differently.
"""

import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

VECTOR_CODE = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
SIMULATE = """
import sys
import gsics_nb as gs

pair = gs.example_pair("Meteosat-10", "Metop-B", {"channels": "IR_108,IR_134"})
image, spectra = pair.overpass(extent=2)
made = {
    "series": pair.collocations(days=3, per_day=300),
    "overpass": gs.collocate(image, spectra, pair.settings),
    "twin": gs.twin(image, overpasses=2, footprints=200),
}
for name, rows in made.items():
    rows[["geo_radiance", "leo_radiance"]].drop_attrs().to_netcdf(f"{sys.argv[1]}-{name}.nc")
"""


@pytest.mark.skipif(not VECTOR_CODE, reason="NumPy has only one kind of code for this processor")
def test_simulated_data_is_the_same_without_vector_instructions(tmp_path):
    for run, without in {"with": [], "without": VECTOR_CODE}.items():
        environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(without)}
        subprocess.run(
            [sys.executable, "-c", SIMULATE, run], cwd=tmp_path, env=environment, check=True
        )
    for name in ("series", "overpass", "twin"):
        one, other = (xr.load_dataset(tmp_path / f"{run}-{name}.nc") for run in ("with", "without"))
        assert one.sizes["collocation"] > 50
        xr.testing.assert_allclose(one, other, rtol=1e-4)
