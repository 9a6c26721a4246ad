
# This follows the code of docs/models.md, and compares it with cgs predict.
import hashlib

rows, columns, values = np.loadtxt("cells.csv", dtype=str, delimiter=",", skiprows=1, unpack=True)
assert len(rows) == 9000
ratings = np.load("ratings.npz")
np.testing.assert_allclose(predict_cells(ratings, rows, columns), values.astype(float), rtol=0, atol=1e-13)
np.testing.assert_allclose(predict_rows(model, X)[:, 0], np.loadtxt("rows.csv", skiprows=1), rtol=0, atol=1e-13)

assert ratings["kind"] == "completion model" and model["kind"] == "linear model" and model["version"] == 2
for factor in ratings["U"], ratings["V"]:
    np.testing.assert_allclose(factor.T @ factor, np.eye(len(ratings["S"])), atol=1e-6)
content = open("ratings.npz", "rb").read()
assert content[-64:].decode() == hashlib.sha256(content[:-64]).hexdigest()
