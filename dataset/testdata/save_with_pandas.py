"""Saves a table of ratings and one of features in each way that pandas offers, in the current folder."""

import importlib.util
import sys

import pandas as pd


def save(name: str, table: pd.DataFrame, partition: str | None, *, index: bool = True) -> None:
    table.to_csv(f"{name}.csv", index=index)
    (table.reset_index() if index else table).to_json(f"{name}.jsonl", orient="records", lines=True)
    if importlib.util.find_spec("openpyxl"):
        table.to_excel(f"{name}.xlsx", index=index)
    if importlib.util.find_spec("pyarrow"):
        stored = None if index else False
        table.to_parquet(f"{name}.parquet", index=stored)
        if partition:
            table.to_parquet(f"{name}.parts", index=stored, partition_cols=[partition])


def main() -> None:
    ratings = pd.read_csv(sys.argv[1]).sample(frac=1, random_state=1)
    save("ratings-absent", ratings, "movieId", index=False)
    save("ratings-unnamed", ratings, "userId")
    save("ratings-named", ratings.set_index("userId"), "movieId")
    save("ratings-levels", ratings.set_index(["movieId", "userId"]).sort_index(), None)
    pivot = ratings.pivot(index="userId", columns="movieId", values="rating")
    save("ratings-pivot", pivot, None)
    save("ratings-pivot-unnamed", pivot.rename_axis(index=None, columns=None), None)
    save("ratings-pivot-reset", pivot.reset_index(), None)
    with_margins = ratings.astype({"userId": str, "movieId": str})
    save("ratings-margins", with_margins.pivot_table("rating", "userId", "movieId", margins=True), None)

    features = pd.DataFrame({"x": [0.5, 1.5, 2.5], "site": [1, 1, 2], "y": [3.5, 4.5, 6.5]}, index=[7, 3, 5])
    save("features-absent", features, "site", index=False)
    save("features-unnamed", features, "site")
    save("features-named", features.rename_axis("house_id"), "site")


main()
