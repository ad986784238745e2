"""What a composition adds to an ensemble in pandas and ArviZ: structures, and numbers that some runs lack."""

import numpy as np
import pytest

import postprocess
from tests.composition_results.conftest import RUNS, rewritten


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore:\\s*ArviZ is undergoing")
def test_structures_are_named_and_a_radius_that_a_run_lacks_is_no_zero(uranus, tmp_path):
    lacking = np.arange(RUNS) % 4 == 0
    radii = np.where(lacking, 0, np.linspace(0.5, 0.8, RUNS))
    ensemble = postprocess.load(rewritten(uranus, tmp_path / "a.h5", dynamo_radius=radii))
    frame, codes = ensemble.to_dataframe(), uranus.runs["structure"]
    assert frame["structure"].tolist() == [ensemble.structures[code] for code in codes[frame.index]]
    np.testing.assert_array_equal(frame["dynamo_radius"], np.where(lacking, np.nan, radii)[frame.index])
    assert "rests on the prior" in frame.attrs["notes"][0]

    with pytest.warns(UserWarning, match="leaves out what only some runs have: .*dynamo_radius"):
        data = ensemble.to_arviz()
    assert "dynamo_radius" not in data.posterior and "rests on the prior" in data.posterior.attrs["notes"]
    np.testing.assert_array_equal(data.sample_stats["structure"], codes[data.sample_stats["row"]])
    assert ensemble.where(~lacking).to_arviz().posterior["dynamo_radius"].min() >= 0.5
