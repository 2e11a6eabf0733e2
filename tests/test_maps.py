"""The collocation map."""

import cartopy.io
import numpy as np
import pytest
from support.scenes import make_footprints, make_image

from gsics_nb.errors import DataError
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.plots.maps import collocation_map
from gsics_nb.plots.style import png


@pytest.mark.atbd("2.e.ii", "2.e.iii.v0.1")
@pytest.mark.parametrize("geo", [170.0, 190.0])
def test_points_lie_on_their_pixels_across_180_degrees_offline(geo, monkeypatch):
    monkeypatch.setattr(cartopy.io.Downloader, "path", lambda *_: pytest.fail("a download"))
    image = make_image(size=201, centre=(10, 180), geo_longitude=geo, channels=["IR_120", "IR_108"])
    image["radiance"][1, 30:70, 130:170] *= 0.5  # one cloud, to the north-east
    found = collocate(image, make_footprints(image, [50, 150], [150, 50], time=[0, 1]))
    fig = collocation_map(found, image)
    assert png(fig) and fig.get_supxlabel() == "Simulated data"
    ax = fig.axes[0]
    points, (background,) = np.asarray(ax.collections[0].get_offsets()), ax.images
    assert points[:, 0] + (geo - 180) == pytest.approx([1.4, -1.4], abs=0.2)
    west, east, south, north = background.get_extent()
    shown = background.get_array()
    column, row = (
        ((points - [west, south]) / [east - west, north - south] * shown.shape[::-1]).astype(int).T
    )
    assert shown[row[0], column[0]] < 250 and shown[row[1], column[1]] == pytest.approx(280)
    assert "180°" in [label.get_text() for label in ax.get_xticklabels()]
    assert png(
        collocation_map(
            found.drop_vars(["solar_zenith", "geo_longitude"]).assign_attrs(platform="$\\x$")
        )
    )
    with pytest.raises(DataError, match="no latitude"):
        collocation_map(found.drop_vars("latitude"))
