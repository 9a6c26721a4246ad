"""Writes arrays, sparse matrices and frames as files that the command reads."""

import struct
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]

# Rows are put together in pieces of about this many bytes, which stay in the processor's cache.
PIECE = 1 << 19


def is_frame(data: object) -> bool:
    """Report whether data is a pandas frame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame)


def is_sparse(data: object) -> bool:
    """Report whether data is a SciPy sparse matrix, without importing SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def default_names(count: int) -> list[str]:
    """Return scikit-learn's names for columns that have none."""
    return [f"x{j}" for j in range(count)]


def spelling(value: object) -> str:
    """Return a level or an id as text that the command reads back unchanged. 7 and 7.0 are spelt alike."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    text = str(value)
    return text if text.isprintable() and text and text == text.strip() else ascii(text)


def factorize(values: Any) -> tuple[Array, Any]:
    """Return each value's number, which is -1 for a gap, and the distinct values in their own type."""
    if hasattr(values, "factorize"):
        codes, distinct = values.factorize()
        # Before pandas 2, an index widens its numbers.
        return codes, np.asarray(distinct, values.dtype) if isinstance(values.dtype, np.dtype) else distinct
    number_of: dict[object, int] = {}
    listed = values.tolist()
    numbers = [-1 if v is None or v != v else number_of.setdefault(v, len(number_of)) for v in listed]
    return np.array(numbers, dtype=int), np.array(list(number_of), dtype=values.dtype)


def text_column(values: Any, verbatim: bool) -> Array:
    """Return a column as UTF-8, in which a gap is empty. Unless it is verbatim, the command will trim its text."""
    codes, distinct = factorize(values)
    texts = [v if isinstance(v, str) and not verbatim else spelling(v) for v in distinct]
    column: Array = np.array([text.encode(errors="backslashreplace") for text in [*texts, ""]])[codes, np.newaxis]
    return column


@dataclass
class Table:
    """Named columns, held as blocks side by side. A block is a matrix of numbers or of text, and may be sparse."""

    names: list[str]
    blocks: list[Any]
    categorical: list[int] = field(default_factory=list)
    """The positions of the columns that pandas calls categorical."""

    @classmethod
    def of(cls, data: Any, verbatim: bool = False) -> "Table":
        """Return the columns of a frame or of a matrix."""
        if not is_frame(data):
            names = default_names(data.shape[1])
            if data.dtype.kind in "OUS":
                return cls(names, [text_column(column, verbatim) for column in data.T])
            return cls(names, [data])
        named = all(isinstance(name, str) for name in data.columns)
        table, start = cls(list(data.columns) if named else default_names(data.shape[1]), []), 0
        for _, run in groupby(data.dtypes, key=str):
            types = list(run)
            part, dtype = data.iloc[:, start : start + len(types)], types[0]
            if dtype.kind == "c":
                raise ValueError(f"column {part.columns[0]!r} is complex; only real numbers can be used")
            if dtype.kind not in "biuf":
                table.blocks += [text_column(part.iloc[:, j], verbatim) for j in range(len(types))]
            elif isinstance(dtype, np.dtype):
                table.blocks.append(part.to_numpy())
            else:
                table.blocks.append(part.to_numpy(dtype=float, na_value=np.nan))
            if dtype.name == "category":
                table.categorical += range(start, start + len(types))
            start += len(types)
        return table

    def add(self, names: Iterable[str], block: Any) -> list[int]:
        """Append columns under names that are not yet taken, and return their positions."""
        rows, start = self.blocks[0].shape[0], len(self.names)
        for name in names:
            if len(block) != rows:
                raise ValueError(f"X has {rows} rows, but {name} has {len(block)}")
            while name in self.names:
                name += "_"
            self.names.append(name)
        self.blocks.append(block.reshape(rows, -1))
        return list(range(start, len(self.names)))

    def write(self, path: Path) -> Path:
        """Write a NumPy structured array, which the command reads with --format records."""
        rows = self.blocks[0].shape[0]
        record = np.dtype([(f"f{k}", block.dtype, (block.shape[1],)) for k, block in enumerate(self.blocks)])
        # The header splits each block into its columns, which leaves the bytes as they are.
        types = [block.dtype.str for block in self.blocks for _ in range(block.shape[1])]
        header = ascii({"descr": list(zip(self.names, types, strict=True)), "fortran_order": False, "shape": (rows,)})
        piece = np.empty(max(1, PIECE // record.itemsize), record)
        with path.open("wb") as file:
            file.write(b"\x93NUMPY\x02\x00" + struct.pack("<I", len(header) + 1) + header.encode() + b"\n")
            for start in range(0, rows, len(piece)):
                filled = piece[: rows - start]
                for k, block in enumerate(self.blocks):
                    part = block[start : start + len(filled)]
                    filled[f"f{k}"] = part.toarray() if is_sparse(part) else part
                file.write(filled.view(np.uint8).data)
        return path

    def write_sparse(self, path: Path) -> Path:
        """Write the numbers as a sparse matrix, without their names."""
        from scipy import sparse

        return write_matrix(path, sparse.hstack([sparse.csr_matrix(block, dtype=float) for block in self.blocks]))


def write_matrix(stem: Path, matrix: Any) -> Path:
    """Write a vector or a matrix, which stays sparse if it is."""
    if is_sparse(matrix):
        sys.modules["scipy.sparse"].save_npz(stem.with_suffix(".npz"), matrix.tocsr(), compressed=False)
        return stem.with_suffix(".npz")
    array = np.asarray(matrix)
    np.save(stem.with_suffix(".npy"), array.astype(float) if array.dtype.kind == "O" else array)
    return stem.with_suffix(".npy")


def positions(parameter: str, columns: Any, names: Sequence[str]) -> list[int]:
    """Return the positions of the columns that a parameter gives, by name or by position from 0."""
    found = []
    for column in [] if columns is None else [columns] if np.ndim(columns) == 0 else columns:
        if isinstance(column, str) and column in names:
            found.append(names.index(column))
        elif isinstance(column, int | np.integer) and -len(names) <= column < len(names):
            found.append(int(column) % len(names))
        else:
            raise ValueError(f"{parameter} has {column!r}, which is not one of the {len(names)} columns of X")
    return found


def listed(columns: Iterable[int]) -> str | None:
    """Spell positions for a flag, which counts from 1. A name could be taken for a range or a list."""
    return ",".join(str(j + 1) for j in columns) or None
