"""An ensemble as equal draws, in pandas, in ArviZ and in a notebook."""

import io
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import postprocess
from esm_mpi import InputError
from postprocess.ensemble.resampling import chain_length
from postprocess.messages import NoSuccessfulRun
from postprocess.output.tables import OutputColumn, OutputTable
from tests.ensemble.conftest import RUNS
from tests.postprocess.conftest import command, keep_only, read_csv
from tests.storage.writing import write_result

pytestmark = pytest.mark.filterwarnings("ignore:\\s*ArviZ is undergoing", "ignore:after (where|reweight)")


@pytest.fixture(scope="module")
def arviz():
    """Imported late, since that takes seconds."""
    import arviz

    return arviz


@pytest.fixture
def changed(campaign, ensemble):
    """An ensemble that is cut, reweighted and has a quantity more; and the weights that it should have."""
    k2, first = campaign.runs["k2"], np.arange(RUNS) < 1000
    tilt = np.nan_to_num((k2 - np.nanmean(k2)) / np.nanstd(k2))
    weights = campaign.runs["weight"] * first * np.exp(tilt / 2)
    mine = ensemble.derive("k2 / 2", k2 / 2, units="m").where(first).reweight(tilt / 2)
    return mine, weights / weights.sum()


def test_each_run_is_drawn_as_often_as_its_new_weight_says(changed):
    mine, weights = changed
    with pytest.warns(UserWarning, match=f"5,000 draws hold no more than the {1 / (weights @ weights):.0f} "):
        rows = mine.resample(5000, seed=1)
    assert np.all(np.abs(np.bincount(rows, minlength=RUNS) - 5000 * weights) < 1)
    assert weights[rows].all() and abs(np.corrcoef(rows, np.arange(5000))[0, 1]) < 4 / 5000**0.5


@pytest.mark.filterwarnings("error")
def test_the_seed_fixes_the_draws(ensemble):
    once, again, other = (ensemble.resample(100, seed=seed).tolist() for seed in (1, np.int64(1), 2))
    assert once == again != other


def test_without_a_seed_the_draws_are_those_of_export(campaign, ensemble, tmp_path):
    assert command("export", campaign.path, "--out", tmp_path, "--profiles", 5).status == 0
    assert ensemble.resample(5).tolist() == read_csv(tmp_path / "neptune_profiles.csv")["run_id"].tolist()


@pytest.mark.parametrize("arguments", [(0,), (-1,), (2.5,), (True,), ("9",), (10**12,), (9, -1), (9, 0.5)])
def test_a_bad_count_or_seed_is_refused(ensemble, arguments):
    with pytest.raises(InputError, match=f"must be a whole number from .*, not {arguments[-1]!r}"):
        ensemble.resample(*arguments)


def test_the_dataframe_has_each_run_with_weight(campaign, changed):
    mine, weights = changed
    frame, rows = mine.to_dataframe(), np.flatnonzero(weights)
    assert list(frame) == ["weight", *mine.summary()["quantities"]]
    assert frame.index.tolist() == rows.tolist()
    assert frame["weight"].to_numpy() == pytest.approx(weights[rows], rel=1e-12)
    np.testing.assert_array_equal(frame["J4"], campaign.runs["J"][rows, 1])
    np.testing.assert_array_equal(frame["central_density"], campaign.runs["density"][rows, -1])
    np.testing.assert_array_equal(frame["k2 / 2"], campaign.runs["k2"][rows] / 2)
    assert [frame.attrs["units"][name] for name in ("mass", "k2 / 2")] == ["kg", "m"]


def test_arviz_gets_draws_of_the_new_weights(campaign, changed):
    mine, weights = changed
    data, k2 = mine.to_arviz(), np.nan_to_num(campaign.runs["k2"])
    (rows,) = data.sample_stats["row"].to_numpy()
    assert np.all(np.abs(np.bincount(rows, minlength=RUNS) - len(rows) * weights) < 1)
    np.testing.assert_array_equal(data.posterior["k2"][0], k2[rows])
    np.testing.assert_array_equal(data.posterior["k2%20%2F%202"][0], k2[rows] / 2)
    assert data.posterior["mass"].attrs["units"] == "kg"
    assert data.posterior.attrs["effective_sample_size"] == pytest.approx(1 / (weights @ weights))


def test_arviz_counts_no_more_effective_samples_than_we_do(arviz, ensemble, changed):
    """Equal weights are the hardest case: no run is repeated, and only the margin helps."""
    equal = ensemble.reweight(-np.log(np.where(ensemble.weights > 0, ensemble.weights, 1)))
    for each in (ensemble, changed[0], equal, equal.where(np.arange(RUNS) < 40)):
        ours = 1 / (each.weights @ each.weights)
        for seed in range(4):
            data = each.to_arviz(seed)
            counts = arviz.ess(data, method="bulk")
            assert ours / 3 < data.posterior.sizes["draw"] <= ours
            assert all(counts[name] <= ours for name in data.posterior.data_vars)


@pytest.mark.parametrize("size", [20, 300, 1000, 5000])
def test_as_many_draws_as_effective_samples_would_be_counted_as_more(arviz, size):
    noise = np.random.default_rng(size).standard_normal((100, 1, size))
    assert max(arviz.ess(each) for each in noise) > size
    assert max(arviz.ess(each[:, : chain_length(size)]) for each in noise) <= size


def test_a_repeated_run_is_not_counted_as_new(arviz, ensemble):
    """Ten runs have a fifth of the weight. The draws are worth n^2 / (the sum of their counts' squares)."""
    weights, heavy = ensemble.weights, np.flatnonzero(ensemble.weights)[:10]
    wanted = np.where(np.isin(np.arange(RUNS), heavy), (np.count_nonzero(weights) - 10) / 40, 1)
    uneven = ensemble.reweight(np.log(wanted / np.where(weights > 0, weights, 1)))
    (rows,) = uneven.to_arviz().sample_stats["row"].to_numpy()
    assert np.count_nonzero(np.diff(rows)) + 1 == len(set(rows)) < len(rows)
    noise = np.random.default_rng(1).standard_normal((100, 1, RUNS))
    counted = np.mean([arviz.ess(each[:, rows]) for each in noise])
    assert counted == pytest.approx(len(rows) ** 2 / (np.bincount(rows) ** 2).sum(), rel=0.1)


def test_a_name_of_arviz_own_is_refused(ensemble):
    with pytest.raises(InputError, match="draw is the name of an axis"):
        ensemble.derive("draw", np.arange(RUNS)).to_arviz()


@pytest.mark.parametrize(("package", "method"), [("pandas", "to_dataframe"), ("arviz", "to_arviz")])
def test_a_missing_package_is_named(ensemble, monkeypatch, package, method):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"{method} needs the package {package}.*pip install {package}"):
        getattr(ensemble, method)()


def test_warnings_go_along(ensemble):
    few, low = ensemble.where(np.arange(RUNS) < 60), "low effective sample size"
    assert (
        low in few.to_dataframe().attrs["warnings"][0] and low in few.to_arviz().posterior.attrs["warnings"]
    )
    assert f"Warning: {low}" in few._repr_html_() and low not in ensemble._repr_html_()


def test_a_notebook_shows_the_new_statistics_and_names_as_text(ensemble):
    name, second_half = "<script>$x$</script> & y", np.arange(RUNS) >= RUNS // 2
    mine = ensemble.derive(name, np.where(second_half, 7.25, 0), units="<b>").where(second_half)
    page = ElementTree.fromstring(f"<page>{mine._repr_html_()}</page>")
    rows = [["".join(cell.itertext()) for cell in row] for row in page.iter("tr")]
    assert [row[1:3] for row in rows if row[0] == name] == [["<b>", "7.25"]]
    assert not {"script", "b"} & {each.tag for each in page.iter()}
    assert "cut or reweighted" in "".join(page.itertext())


@pytest.mark.filterwarnings("ignore:.*no successful run")
def test_without_a_successful_run_there_is_only_the_notebooks_account(campaign, tmp_path):
    write_result(tmp_path / "none.h5", campaign.config, keep_only(campaign.runs, 0))
    failed = postprocess.load(tmp_path / "none.h5")
    assert "failed: numerical failure" in failed._repr_html_()
    for call in (lambda: failed.resample(3), failed.to_dataframe, failed.to_arviz):
        with pytest.raises(NoSuccessfulRun):
            call()


def test_pandas_skips_a_table_s_notes_and_keeps_a_name_with_a_hash():
    import pandas

    rows = [("#1", 1.5), ("ratio #2", None), ("plain", 3.5)]
    table = OutputTable("t", "", [OutputColumn("name"), OutputColumn("run #")], rows, ('A "note", long.',))
    frame = pandas.read_csv(io.StringIO(table.as_csv()), comment="#")
    assert frame["name"].tolist() == ["#1", "ratio #2", "plain"]
    assert frame["run #"].tolist() == pytest.approx([1.5, np.nan, 3.5], nan_ok=True)
