"""The structures' probabilities and own statistics, and numbers that only some structures have."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

import postprocess
from esm_mpi.errors import InputError
from esm_mpi.sampling.structures import standings, structure_warnings
from esm_mpi.spec.status import MAX_TRIES, Status
from tests.composition_results.conftest import RUNS, config_with, rewritten
from tests.conftest import ROOT
from tests.postprocess.bodies import json_of, summary_of
from tests.postprocess.conftest import command, read_csv
from tests.postprocess.test_figures import plots_of, texts_of

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(effective sample|heavy tail|piled against|cut or reweighted)"
)
NAMES = ("gradient", "dilute_core", "layers")
FORMER = ROOT / "tests/storage/numerics_3/finished.h5"


def percentile(values, weights, percent=50):
    return np.percentile(values[weights > 0], percent, 0, weights=weights[weights > 0], method="inverted_cdf")


@pytest.mark.parametrize("scale", [1, 1e-250, 1e250])
def test_hand_made_weights(scale):
    found = standings("abc", np.array([0, 0, 1, 1, 2, 0]), scale * np.array([1.0, 5, 2, 0, 0, 0]))
    assert [each.chance.probability for each in found.values()] == pytest.approx([0.75, 0.25, 0])
    assert [each.runs for each in found.values()] == [3, 2, 1]
    assert found["a"].ln_evidence - math.log(scale) == pytest.approx(math.log(3 * 6 / 6))
    assert found["b"].ln_evidence - math.log(scale) == pytest.approx(math.log(3 * 2 / 6), abs=1e-9)
    assert found["a"].effective_sample_size == pytest.approx(36 / 26)
    assert found["a"].ln_evidence_error == pytest.approx(np.std([1, 5, 0, 0, 0, 0], ddof=1) / math.sqrt(6))
    assert math.isnan(found["c"].ln_evidence) and math.isnan(found["c"].ln_evidence_error)


def test_the_errors_are_the_scatter_of_repeated_campaigns():
    """Structures with the evidences 3 and 1 get 30 and 70 % of the runs, and half of those fail."""
    random, evidences, shares, found = np.random.default_rng(1), np.array([3, 1]), np.array([0.3, 0.7]), []
    for _ in range(1000):
        structure = random.choice(2, 800, p=shares)
        weights = (
            (evidences / 2 / shares)[structure] * random.exponential(2, 800) * (random.random(800) < 0.5)
        )
        first = standings("ab", structure, weights)["a"]
        found.append(
            (first.chance.probability, first.ln_evidence, first.chance.error, first.ln_evidence_error)
        )
    values, errors = np.hsplit(np.array(found), 2)
    assert values.mean(axis=0) == pytest.approx([0.75, math.log(3)], abs=0.02)
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.08)


def test_only_a_rough_structure_that_matters_is_warned_of():
    def warnings(runs, weight):
        second = np.arange(10_000) < runs
        return structure_warnings(standings("ab", second.astype(int), np.where(second, weight, 1.0)))

    assert "the structure b has a probability of 0.29, but only 80 effective samples" in warnings(80, 50)[0]
    assert not warnings(120, 50) and not warnings(80, 1)


def test_the_summary_has_each_structure_and_the_chance_of_a_core(uranus):
    runs, summary = uranus.runs, summary_of(uranus.path)
    weights, has_core = runs["weight"], runs["core_radius"] > 0
    assert tuple(summary["structures"]) == NAMES
    assert summary["core"]["probability"] == pytest.approx(np.average(has_core, weights=weights))
    text = command("summary", uranus.path).out
    rows = {
        line.split()[0]: line.split() for line in text.partition("likely beforehand")[2].splitlines() if line
    }
    for code, (name, found) in enumerate(summary["structures"].items()):
        own = weights * (runs["structure"] == code)
        assert found["probability"] == pytest.approx(own.sum() / weights.sum())
        assert found["ln_evidence"] == pytest.approx(math.log(3 * own.mean()))
        assert found["core"]["probability"] == pytest.approx(np.average(has_core, weights=own))
        heavy, size = found["quantities"]["heavy_mass"], own.sum() ** 2 / (own @ own)
        assert heavy["mean"] == pytest.approx(np.average(runs["heavy_mass"][own > 0], weights=own[own > 0]))
        withheld = [None] if size < 100 else []  # it needs 25 effective samples on each side
        assert heavy["percentiles"]["50"] in [percentile(runs["heavy_mass"], own), *withheld]
        assert float(rows[name][1]) == pytest.approx(found["probability"], abs=0.001)
    assert summary["structures"]["gradient"]["quantities"]["envelope_base"]["std"] == 0
    assert (
        "rock and water rests on the prior" in text and "There is a core of rock with a probability" in text
    )


def test_each_structure_has_its_own_bands(uranus, exported):
    table, runs = read_csv(exported / "uranus_structure_profiles.csv"), uranus.runs
    for code, name in enumerate(NAMES):
        rows = (np.array(table["structure"]) == name) & (np.array(table["profile"]) == "density [kg/m3]")
        own = runs["weight"] * (runs["structure"] == code)
        mean = np.average(runs["density"][own > 0], 0, own[own > 0])
        assert table["mean"][rows] == pytest.approx(mean)
        for percent in (50, 84):
            enough = own.sum() ** 2 / (own @ own) * (1 - percent / 100) >= 25
            expected = percentile(runs["density"], own, percent) if enough else np.nan * mean
            assert table[f"percentile {percent}"][rows] == pytest.approx(expected, rel=0.002, nan_ok=True)
    listing = read_csv(exported / "uranus_profiles.csv")
    assert listing["structure"] == [NAMES[code] for code in runs["structure"][listing["run_id"].astype(int)]]


def test_a_cut_keeps_one_structure_and_has_no_evidence(uranus):
    ensemble = postprocess.load(uranus.path)
    assert ensemble.structures == NAMES
    layers = ensemble.where(ensemble.read("structure") == ensemble.structures.index("layers"))
    whole, cut = ensemble.summary(), layers.summary()
    assert [each["probability"] for each in cut["structures"].values()] == [0, 0, 1]
    assert all(math.isnan(each["ln_evidence"]) for each in cut["structures"].values())
    own = whole["structures"]["layers"]["quantities"]
    assert cut["quantities"]["core_mass"]["percentiles"] == own["core_mass"]["percentiles"]


def test_a_count_that_was_cut_off_is_warned_of_only_if_its_run_has_weight(uranus, tmp_path):
    weights = uranus.runs["weight"]
    for row, expected in ((weights.argmax(), True), (weights.argmin(), False)):
        tries = np.where(np.arange(RUNS) == row, MAX_TRIES, 1)
        warnings = summary_of(rewritten(uranus, tmp_path / f"{row}.h5", tries=tries))["warnings"]
        assert any("the evidence are too low" in each for each in warnings) == expected


def test_starts_that_miss_are_not_taken_for_a_limit_of_the_profiles(uranus, tmp_path):
    runs = uranus.runs
    kept = (runs["weight"] > 0) & (runs["J"][:, 0] > np.nanmedian(runs["J"][runs["weight"] > 0, 0]))
    status = np.where(kept, Status.SUCCESS, Status.TARGET_OUT_OF_REACH)
    summary = summary_of(rewritten(uranus, tmp_path / "missed.h5", status=status, weight=kept))
    assert "J2" in uranus.steer and summary["fit"]["J2"]["residual"] > 0.5
    assert not any("could not reach" in each for each in summary["warnings"])


@pytest.fixture(scope="module")
def own(uranus, tmp_path_factory):
    """The runs of `layers` pass for those of a user's structure, whose function no command is given.

    Its `corner`, which is also a figure's name, is piled against its upper end. The shipped structures have
    a Gaussian prior of the mantle's rock, which the user's lacks. The structure `none` has no weight.
    """
    config = config_with(
        "composition.structure=[gradient, dilute_core, {name: mine, parameters: {corner: {min: 2, max: 4}}},"
        " {name: none, parameters: {lost: {min: 0, max: 1}}}]",
        "composition.zones.mantle_rock_share={value: 0.5, sigma: 0.1}",
    )
    random, mine = np.random.default_rng(1), uranus.runs["structure"] == 2
    datasets = {
        "weight": np.sign(uranus.runs["weight"]),  # for enough samples
        "corner": np.where(mine, 2 + 2 * random.power(6, RUNS), np.nan),
        "lost": np.full(RUNS, np.nan),
        "mantle_rock_share": np.where(mine, np.nan, random.normal(0.5, 0.1, RUNS)),
        "surface_heavy_fraction": np.where(mine, 0.9, random.uniform(0.14, 0.3, RUNS)),
    }
    path = rewritten(uranus, tmp_path_factory.mktemp("own") / "own.h5", config, **datasets)
    weights = datasets["weight"]
    return SimpleNamespace(path=path, mine=weights * mine, others=weights * ~mine, **datasets)


def test_a_parameter_s_statistics_are_conditional_on_its_structure(own):
    summary = summary_of(own.path)
    corner, share = summary["quantities"]["corner"], own.mine.sum() / own.weight.sum()
    assert corner["mean"] == pytest.approx(own.corner[own.mine > 0].mean())
    assert corner["conditional_on"] == {"structures": ["mine"], "probability": pytest.approx(share)}
    assert summary["quantities"]["lost"]["mean"] is None
    assert "conditional_on" not in summary["quantities"]["core_radius"]
    assert "corner" not in summary["structures"]["gradient"]["quantities"]
    assert (summary["structures"]["none"]["probability"], summary["structures"]["none"]["ln_evidence"]) == (
        0,
        None,
    )
    rock = own.mantle_rock_share[own.others > 0].mean()
    assert summary["fit"]["mantle_rock_share"]["mean"] == pytest.approx(rock)
    piled = " ".join(each for each in summary["warnings"] if "piled" in each)
    assert "mine's corner.max, 4" in piled and "surface_heavy_fraction" not in piled
    text = command("summary", own.path).out
    assert "corner are conditional on the structure mine" in text and "runs of none has weight" in text
    with pytest.warns(UserWarning, match="conditional on the structure mine"):
        assert postprocess.load(own.path).percentiles("corner", 50) == percentile(own.corner, own.mine)


def test_its_figures_are_of_the_runs_that_have_it(own, tmp_path):
    done = command("export", own.path, "--out", tmp_path, "--profiles", 9, "--corner", "corner,core_radius")
    assert done.status == 0 and "prior are left out: composition.structure: mine is a Python" in done.err
    bars = read_csv(tmp_path / "own_corner_2.csv")
    edges = np.append(bars["corner from"], bars["corner to"][-1])
    counts = np.histogram(own.corner[own.mine > 0], edges)[0]
    assert bars["share of the weight"] == pytest.approx(counts / own.mine.sum())
    assert read_csv(tmp_path / "own_corner.csv")["share of the weight"].sum() == pytest.approx(1, abs=0.01)
    assert not (tmp_path / "own_lost.csv").exists()
    assert not [path.name for path in tmp_path.glob("*.csv") if ",nan" in path.read_text()]
    done = command("figures", own.path, "--out", tmp_path, "--corner", "corner,mantle_rock_share")
    assert done.status == 2 and "has all of corner, mantle_rock_share" in done.err


def test_it_is_compared_but_not_forecast(own, uranus, tmp_path):
    moved = postprocess.load(own.path).reweight(lambda block: np.nan_to_num(block["corner"]))
    first, second = json_of("compare", own.path, moved.save(tmp_path / "b.h5"), "--out", tmp_path)["results"]
    values = own.corner[own.mine > 0]
    shift = np.average(values, weights=np.exp(values)) - values.mean()
    assert second["quantities"]["corner"]["difference"]["value"] == pytest.approx(shift)
    assert first["structures"]["mine"]["probability"] == pytest.approx(own.mine.sum() / own.weight.sum())
    text = command("compare", own.path, uranus.path, "--out", tmp_path).out
    assert "own: The statistics of corner are conditional" in text and "a core of rock" in text

    def forecast(*arguments):
        return command("forecast", own.path, "--out", tmp_path, "--observe", *arguments)

    done = forecast("core_radius=0.2")
    assert done.status == 0 and "nan" not in done.out.split()
    assert "only some runs have them: mantle_rock_share, corner, lost" in done.out
    assert "Only some runs have that" in forecast("corner=1").err
    assert "the structure mine is a Python function" in forecast("J6=1%", "--resample").err


def test_a_constant_is_in_the_summary_but_is_neither_drawn_nor_measured(uranus, tmp_path):
    zeros = {"core_radius": np.zeros(RUNS), "core_mass": np.zeros(RUNS)}
    path = rewritten(uranus, tmp_path / "a.h5", config_with("composition.zones.core_radius=0"), **zeros)
    summary = summary_of(path)
    assert [summary["quantities"]["core_radius"]["percentiles"][each] for each in ("16", "50", "84")] == [
        0,
        0,
        0,
    ]
    assert summary["core"] == {"probability": 0, "error": 0}
    figures = set(command("figures", path, "--list").out.split())
    assert "envelope_base" in figures and not figures & set(zeros)
    done = command("forecast", path, "--observe", "core_mass=10%", "--out", tmp_path)
    assert done.status == 2 and "is 0 in every run" in done.err


def test_a_point_mass_has_a_bar_of_its_own(uranus, exported):
    runs = uranus.runs
    for name, unit, value in (("core_mass", " [kg]", 0), ("envelope_base", "", 1)):
        bars = read_csv(exported / f"uranus_{name}.csv")
        assert bars[f"{name} from{unit}"][0] == bars[f"{name} to{unit}"][0] == value
        shares = bars["share of the weight"]
        assert shares[0] == pytest.approx(np.average(runs[name] == value, weights=runs["weight"]))
        assert shares.sum() == pytest.approx(1, abs=0.002)


def test_a_rare_core_keeps_its_digits_in_a_journal_s_table(uranus, tmp_path):
    core = np.where(np.arange(RUNS) % 10 == 0, 0.25, 0.0)
    path = rewritten(uranus, tmp_path / "a.h5", core_radius=core, weight=np.sign(uranus.runs["weight"]))
    tables = "summary,structures,structure_quantities"
    assert command("figures", path, "--out", tmp_path, "--only", tables).status == 0
    assert "$0$ & $[0.00, 0.25]$" in (tmp_path / "a_summary.tex").read_text()
    assert r"& gradient & dilute\_core & layers" in (tmp_path / "a_structure_quantities.tex").read_text()
    assert read_csv(tmp_path / "a_structures.csv")["probability"].sum() == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*profile.levels is only")
def test_a_result_from_before_the_structures_is_still_read(grid, tmp_path):
    assert not {"structures", "core"} & json.loads(command("summary", FORMER, "--json").out).keys()
    assert command("export", FORMER, "--out", tmp_path, "--profiles", 1, "--format", "gyre").status == 0
    done = command("export", FORMER, "--out", tmp_path, "--profiles", 0)
    assert done.status == 0 and "prior are left out: its model of a composition" in done.err
    ensemble = postprocess.load(FORMER)
    assert ensemble.structures == () and not ensemble.read("convective").any()
    assert (ensemble.percentiles("buoyancy_frequency", 50, rough=True) > 0).all()
    with pytest.raises(InputError, match="needs new runs, but its model of a composition"):
        ensemble.forecast("J6=1%", resample=4)


def test_the_key_has_a_band_that_the_first_structure_lacks(uranus, tmp_path):
    weights = np.sign(uranus.runs["weight"])
    path = rewritten(uranus, tmp_path / "a.h5", weight=weights, structure=np.int8(np.arange(RUNS) >= 100))
    (plot,) = plots_of(path, only=["structure_profiles"]).values()
    titles = list(filter(None, (axes.get_title("left") for axes in plot.figure.axes)))
    assert ["too few samples" in title for title in titles] == [True, False]
    assert "68 % interval" in texts_of(plot)
