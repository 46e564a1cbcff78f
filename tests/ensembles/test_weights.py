import numpy as np
import pandas
import pytest

from engine.errors import InputError
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.messages import Option
from tests.ensembles.samples import IDS, PLANS, atlas_text, grid_plans, read, redist_bytes, saved

WEIGHTS = np.linspace(0.5, 3, len(PLANS))


def test_atlas_weights_are_asked_about(tmp_path):
    path = saved(tmp_path / "a.jsonl", atlas_text(weights=WEIGHTS))
    assert inspect_ensemble_file(path).weights == "unclear"
    with pytest.raises(InputError, match=r"--weights plain\|log\|ignore"):
        read(path)
    assert np.array_equal(read(path, weights="log", burn_in=1, thin=2)[1], WEIGHTS[1::2])
    assert read(path, weights="plain")[1] == pytest.approx(np.log(WEIGHTS), abs=1e-15)
    assert read(path, weights="ignore")[1] is None


@pytest.mark.parametrize("said", [None, "plain", "log"])
@pytest.mark.parametrize("weight", [1, 0, -3.5])
def test_constant_weights_are_no_weights(weight, said, tmp_path):
    assert read(saved(tmp_path / "a.jsonl", atlas_text(weights=[weight] * 12)), weights=said)[1] is None


def test_a_weight_that_first_differs_late_still_counts(tmp_path):
    weights = [0] * 1100 + [2]
    path = saved(tmp_path / "a.jsonl", atlas_text(grid_plans(1101), weights=weights))
    with pytest.raises(InputError, match=r"plan 1,101.*--weights"):
        read(path)
    assert read(path, weights="log")[1].tolist() == weights


@pytest.mark.parametrize(
    ("weight", "message"), [(-1, "--weights log"), (None, "no weight"), (float("nan"), "weight nan"), ("x", "weight x")]
)
def test_impossible_weights(weight, message, tmp_path):
    path = saved(tmp_path / "a.jsonl", atlas_text(weights=[*WEIGHTS[:-1], weight]))
    with pytest.raises(InputError, match=f"plan 12 .line 15.*{message}"):
        read(path, weights="plain")


def test_redist_weights_apply_unless_resampled(tmp_path):
    def weights_of(resampled):
        content = redist_bytes(titles=["old", *[""] * 11], wgt=WEIGHTS, resampled=np.array([resampled]))
        path = saved(tmp_path / "plans.rds", content)
        return inspect_ensemble_file(path).weights, read(path)[1]

    assert weights_of(True) == ("none", None)
    assert weights_of(False) == ("plain", pytest.approx(np.log(WEIGHTS[1:]), abs=1e-15))


def test_a_column_of_weights(tmp_path):
    path = tmp_path / "plans.csv"
    pandas.DataFrame(PLANS, columns=IDS).assign(log_weight=WEIGHTS).to_csv(path, sep=";", decimal=",")
    assert np.array_equal(read(path)[1], WEIGHTS)
    _, weights, source = read(path, weights="plain")
    assert np.array_equal(weights, WEIGHTS) and "says that its weights are log" in source.warnings[0]
    pandas.DataFrame(PLANS, columns=IDS).assign(Weight=WEIGHTS).to_parquet(path)
    with pytest.raises(InputError, match="--weights"):
        read(path)


def test_errors_and_warnings_name_their_options_as_data(tmp_path):
    with pytest.raises(InputError) as raised:
        read(saved(tmp_path / "a.jsonl", atlas_text(weights=WEIGHTS)))
    assert Option("weights", form="plain|log|ignore") in raised.value.cause.parts
    lines = "".join(f'{{"assignment": {plan}, "score": 1}}\n' for plan in PLANS.tolist())
    unused_field, by_position = read(saved(tmp_path / "b.jsonl", lines))[2].warnings
    assert Option("weight_column") in unused_field.parts and Option("order") in by_position.parts
