"""The estimators as scikit-learn uses them."""

import pickle

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import cgs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# These ask that a weight of 2 be the same as a repeated row. That holds for a given penalty, which is
# what they are then run with. It cannot hold for the penalty that cross-validation chooses: the copies
# of a repeated row fall in different folds, and a weighted row in one.
NEED_A_GIVEN_PENALTY = (
    "check_sample_weight_equivalence_on_dense_data",
    "check_sample_weight_equivalence_on_sparse_data",
    "check_sample_weights_invariance",
)


@parametrize_with_checks([cgs.LinearRegressor(), cgs.LinearClassifier(), cgs.Imputer()])
def test_scikit_learn_checks(estimator, check):
    if getattr(check, "func", check).__name__ in NEED_A_GIVEN_PENALTY:
        estimator = type(estimator)(penalty=0.01, ridge=0.1, tol=1e-15)
    check(estimator)


def test_pipeline_in_a_parallel_search(flats):
    X, y = flats
    pipeline = make_pipeline(cgs.Imputer(), cgs.LinearRegressor(standardize=True))
    search = GridSearchCV(pipeline, {"linearregressor__penalty": [100, 0.5]}, cv=2, n_jobs=2, error_score="raise")
    search.fit(X, y)
    assert search.best_params_ == {"linearregressor__penalty": 0.5} and search.best_score_ > 0.9
    assert np.array_equal(pickle.loads(pickle.dumps(search.best_estimator_)).predict(X), search.predict(X))


def test_classifier_in_a_parallel_search(flats):
    X, y = flats
    search = GridSearchCV(cgs.LinearClassifier(standardize=True), {"loss": ["logistic", "hinge"]}, cv=2, n_jobs=2)
    search.set_params(scoring="roc_auc", error_score="raise").fit(X, y > 300)
    assert search.cv_results_["mean_test_score"].min() > 0.95
