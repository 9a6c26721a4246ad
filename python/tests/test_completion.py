import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cgs

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no list|never observed|no observed cell)")


@pytest.fixture
def ratings(examples):
    return pd.read_csv(examples / "ratings.csv")


def test_imputer_equals_the_command(examples, command, tmp_path):
    houses = pd.read_csv(examples / "houses.csv", index_col=0)
    train, new = houses[:250], houses[250:]
    train.to_csv(tmp_path / "train.csv")
    new.to_csv(tmp_path / "new.csv")
    report = command("complete", "train.csv", "--model", "table", "--id-column", "1", "-o", "theirs.npz", "--json")
    command("predict", "theirs.npz", "--new", "new.csv", "--id-column", "1", "--filled", "filled.csv")
    theirs = pd.read_csv(tmp_path / "filled.csv", index_col=0)

    imputer = cgs.Imputer(penalty=report["penalty"], ridge=report.get("ridge"), tol=1e-6).fit(train)
    pd.testing.assert_frame_equal(imputer.transform(new), theirs, rtol=0.01, check_dtype=False)
    loaded = cgs.Imputer.load(tmp_path / "theirs.npz")
    pd.testing.assert_frame_equal(loaded.transform(new), theirs, rtol=1e-12, check_dtype=False)
    assert np.allclose(loaded.transform(new.to_numpy()), theirs)
    assert new.isna().any(axis=None)


def test_imputer_changes_only_the_gaps():
    rng = np.random.default_rng(1)
    common = rng.normal(size=60)
    truth = np.column_stack([common, 1000 * common + 5, -common / 100]).astype(np.float32)
    gapped = truth.copy()
    gapped[::7, 1] = gapped[59] = np.nan
    frame = pd.DataFrame(gapped, index=[f"r{i}" for i in range(60)], columns=["a", " b, c", "3"])
    frame = frame.assign(kind="x", count=np.arange(60) % 2)
    filled = cgs.Imputer().fit_transform(frame)
    assert filled.dtypes.equals(frame.dtypes) and filled.index.equals(frame.index) and filled.notna().all(axis=None)
    pd.testing.assert_frame_equal(filled.where(frame.notna()), frame)
    assert np.abs(filled[" b, c"] - truth[:, 1])[:59].max() < 100

    imputer = cgs.Imputer().fit(gapped)
    stored = imputer.transform(sparse.csc_matrix(gapped))
    assert sparse.issparse(stored) and np.array_equal(stored.toarray(), imputer.transform(gapped))


def test_recommender_equals_the_command(ratings, examples, command, tmp_path):
    report = command("complete", examples / "ratings.csv", "-o", "theirs.npz", "--json")
    model = cgs.Recommender().fit(ratings)
    assert (model.objective_, model.lower_bound_) == (report["objective"], report["lower_bound"])
    theirs = pd.read_csv(io.StringIO(command("predict", "theirs.npz", examples / "ratings.csv")))
    assert np.allclose(model.predict(ratings[ratings.columns[1::-1]]), theirs["prediction"], rtol=1e-14)

    theirs = pd.read_csv(io.StringIO(command("recommend", "theirs.npz", "--top", "3")))
    ours = model.recommend(top=3)
    assert ours.columns.tolist() == [ratings.columns[0], "rank", ratings.columns[1], "prediction"]
    assert np.allclose(ours, theirs, rtol=1e-14)
    loaded = cgs.Recommender.load(tmp_path / "theirs.npz")
    assert np.array_equal(loaded.recommend(list(model.row_ids_) * 2, top=3)["column"], [*theirs["column"]] * 2)


def test_ids_come_back_as_they_went_in(ratings):
    odd = ["--help", "=1+1", " a", "a", "", "NA", "01", "1", 'q"\n,', "Zoë"]
    users = ratings.iloc[:, 0].map(lambda i: odd[i] if i < len(odd) else f"u{i}")
    cells = pd.DataFrame(
        {"time": 1.7e9 + np.arange(len(users)), "item": ratings.iloc[:, 1].astype("uint16"), "user": users}
    )
    cells["user"], cells["rating"] = cells["user"].astype("category"), ratings.iloc[:, 2]
    model = cgs.Recommender(penalty=8).fit(cells)
    best = model.recommend(odd[1:], top=2)
    assert best["user"].tolist()[::2] == odd[1:] and best["item"].dtype == "uint16"
    assert model.recommend(top=1)["user"].dtype == "category"
    assert not best.merge(cells, on=["user", "item"]).size
    assert np.allclose(model.predict(best), best["prediction"])


def test_forms_of_ratings_agree(ratings):
    user, item, rating = (ratings.iloc[:, k].to_numpy() for k in range(3))
    wide = ratings.pivot(index=ratings.columns[0], columns=ratings.columns[1], values=ratings.columns[2])
    pairs, settings = np.column_stack([user, item]), {"penalty": 8, "tol": 1e-8}
    want = cgs.Recommender(**settings).fit(ratings).predict(pairs[:50])
    for model in (
        cgs.Recommender(**settings).fit(pairs, rating),
        cgs.Recommender(**settings).fit(ratings.to_numpy(), sample_weight=np.ones(len(user))),
        cgs.Recommender(**settings).fit(sparse.csr_matrix((rating, (user, item)))),
        cgs.Recommender(**settings, layout="wide").fit(wide),
    ):
        assert np.allclose(model.predict(pairs[:50]), want, atol=1e-2)
        assert model.column_ids_.dtype.kind == "i" and len(model.recommend(7, top=4)) == 4


def test_pairs_are_likes(examples):
    likes = pd.read_csv(examples / "likes.csv")
    model = cgs.Recommender().fit(likes)
    assert model.report_["model"] == "implicit"
    user, item = likes.columns[:2]
    theirs = likes[likes[user] == likes[user][0]].assign(**{user: "visitor"})
    best = model.recommend(new=theirs)
    assert (best[user] == "visitor").all() and len(best) == 10 and not best[item].isin(theirs[item]).any()
