import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cgs

pytestmark = pytest.mark.filterwarnings("ignore:filled", "ignore:the columns are on very different scales")


def test_results_equal_the_commands(flats, examples, command, tmp_path):
    X, y = flats
    report = command("fit", examples / "flats.csv", "--standardize", "--rule", "1se", "--json", "-o", "theirs.npz")
    model = cgs.LinearRegressor(standardize=True, rule="1se").fit(X, y)
    assert dict(zip(model.coef_names_, model.coef_, strict=True)) == report["coefficients"]
    assert (model.lower_bound_, model.gap_, model.status_) == (report["lower_bound"], report["gap"], "converged")

    model.save(tmp_path / "ours.npz")
    assert (tmp_path / "ours.npz").read_bytes() == (tmp_path / "theirs.npz").read_bytes()
    theirs = np.loadtxt(io.StringIO(command("predict", "ours.npz", examples / "flats.csv")), skiprows=1)
    assert np.array_equal(model.predict(X[X.columns[::-1]]), theirs)
    assert np.array_equal(cgs.LinearRegressor.load(tmp_path / "theirs.npz").predict(X.assign(other=1)), theirs)


def test_a_model_of_an_array_file(command, tmp_path):
    table = np.random.default_rng(1).normal(size=(50, 4))
    table[:, 3] += table[:, 1]
    np.save(tmp_path / "table.npy", table)
    report = command("fit", "table.npy", "--json", "-o", "model.npz")
    model = cgs.LinearRegressor().fit(table[:, :3], table[:, 3])
    assert model.coef_.tolist() == list(report["coefficients"].values())
    assert np.array_equal(
        cgs.LinearRegressor.load(tmp_path / "model.npz").predict(table[:, :3]), model.predict(table[:, :3])
    )


@pytest.mark.parametrize(
    "labels",
    [
        np.array([False, True]),
        np.array([9, 10], np.int8),
        np.array(["NA", "?"]),
        np.array(["1", "1.0"]),
        np.array([" a", 'b,"\n']),
    ],
)
@pytest.mark.parametrize("loss", [None, "hinge"])
def test_labels_come_back_as_they_went_in(labels, loss):
    X = np.arange(12.0).reshape(-1, 1)
    y = labels[(X[:, 0] < 6).astype(int)]
    predicted = cgs.LinearClassifier(penalty=0.01, loss=loss).fit(X, y).predict(X)
    assert predicted.dtype == y.dtype and np.array_equal(predicted, y)


def test_a_saved_classifier_has_its_labels(flats, examples, command, tmp_path):
    X, y = flats
    size = pd.cut(y, [0, 200, 330, 1000], labels=["small", "medium", "large"]).where(y != y.iloc[0])
    with pytest.warns(UserWarning, match="dropped . rows? with no label"):
        model = cgs.LinearClassifier(penalty=0.01, standardize=True).fit(X, size)
    model.save(tmp_path / "model.npz")
    theirs = pd.read_csv(io.StringIO(command("predict", "model.npz", examples / "flats.csv")))
    assert theirs["prediction"].tolist() == model.predict(X).tolist()
    assert np.allclose(theirs["probability_small"], model.predict_proba(X)[:, 2], rtol=1e-12)
    assert cgs.LinearClassifier.load(tmp_path / "model.npz").predict(X).tolist() == model.predict(X).tolist()
    with pytest.raises(ValueError, match="softmax loss"):
        cgs.LinearRegressor.load(tmp_path / "model.npz")
    (tmp_path / "model.npz").write_bytes((tmp_path / "model.npz").read_bytes()[1:])
    with pytest.raises(ValueError, match="damaged"):
        cgs.LinearClassifier.load(tmp_path / "model.npz")


def test_sparse_data_stay_sparse():
    rng = np.random.default_rng(2)
    rows, columns = 2000, 1_000_000  # 16 GB if dense
    X = sparse.coo_matrix((np.ones(rows), (np.arange(rows), rng.integers(0, 5, rows) * 200_000)), (rows, columns))
    y = np.where(X.tocsc()[:, 0].toarray().ravel() > 0, "spam", "ham")
    model = cgs.LinearClassifier(penalty=0.01).fit(X, y, sample_weight=rng.random(rows))
    assert np.flatnonzero(model.coef_).tolist() == [0] and np.array_equal(model.predict(X), y)


def test_storage_does_not_change_the_model():
    X = sparse.random(80, 6, 0.4, random_state=3, format="csc")
    y = X @ np.arange(6.0)
    models = [cgs.LinearRegressor(penalty=0.01, tol=1e-12).fit(data, y) for data in (X, X.toarray())]
    for model in models:
        for data in X, X.toarray():
            assert np.allclose(model.predict(data), models[0].predict(X), atol=1e-6)


def test_parameters_that_name_columns():
    rng = np.random.default_rng(4)
    X = pd.DataFrame(
        {"shop": pd.Categorical(rng.integers(1, 4, 300)), "rain": pd.array(rng.integers(0, 2, 300), "Int64")}
    )
    X["hours"], X["3"], X["note"] = np.log(rng.uniform(1, 9, 300)), rng.integers(0, 4, 300), "x"
    y = rng.poisson(np.exp(X["hours"] + (X["shop"] == 2) + 2))
    model = cgs.LinearRegressor(loss="poisson", offset="hours", fold_column="3", exclude=[-1], lower=0).fit(X, y)
    assert model.coef_names_.tolist() == ["shop=1", "shop=2", "shop=3", "rain"]
    assert abs(model.coef_[1] - 1) < 0.1 and model.score(X, y) > 0.9


def test_long_lists():
    X = np.random.default_rng(5).normal(size=(30, 400))
    factors = np.where(np.arange(400) == 7, 1, np.inf)
    model = cgs.LinearRegressor(penalty=0.001, penalty_factors=factors).fit(X, X[:, 0] + X[:, 7])
    assert np.flatnonzero(model.coef_).tolist() == [7]
    model = cgs.LinearRegressor(penalty=0.5, set="group", groups=["a"] * 2 + [f"b{j}" for j in range(398)])
    assert model.fit(X, 5 * X[:, 0] + X[:, 1]).coef_[:2].all()
