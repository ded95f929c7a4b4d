"""Each format against the tool that owns it."""

import os
from pathlib import Path

import numpy as np
import pyroaring
import pytest
import scipy.io
import scipy.sparse
from ciff_toolkit.read import CiffReader

DATA = Path(os.environ["BOSKAGE_DATA"])
MARKET = DATA / "matrix-market"


def ones_of(boskage, path):
    lines = boskage("matrix", "export", path).splitlines()
    return [tuple(map(int, line.split())) for line in lines]


def nonzero(matrix):
    return sorted({(int(row), int(col)) for row, col in zip(*matrix.nonzero(), strict=True)})


@pytest.fixture
def matrix():
    return scipy.sparse.random_array((300, 170), density=0.05, rng=1)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
@pytest.mark.parametrize("compressed", [True, False])
def test_what_scipy_saves_is_read(boskage, tmp_path, matrix, layout, compressed):
    scipy.sparse.save_npz(tmp_path / "m.npz", matrix.asformat(layout), compressed)
    boskage("matrix", "build", tmp_path / "m.npz", "-o", tmp_path / "m.bsk")
    assert ones_of(boskage, tmp_path / "m.bsk") == nonzero(matrix)


@pytest.mark.parametrize("rows", [300, 2**32])
@pytest.mark.parametrize(
    ("name", "load"), [("m.npz", scipy.sparse.load_npz), ("m.mtx", scipy.io.mmread)]
)
def test_scipy_loads_what_is_exported(boskage, tmp_path, matrix, rows, name, load):
    edges = "".join(f"{row} {col}\n" for row, col in nonzero(matrix)).encode()
    boskage("matrix", "build", "-", "-o", tmp_path / "m", "--shape", f"{rows}x170", stdin=edges)
    boskage("matrix", "export", tmp_path / "m", "-o", tmp_path / name)
    loaded = load(tmp_path / name)
    assert (loaded.shape, nonzero(loaded)) == ((rows, 170), nonzero(matrix))


def valid_market_files():
    for path in sorted(MARKET.rglob("*.mtx")):
        # SciPy reads no vectors, and no value that is too large for its types.
        if not any(word in str(path.relative_to(MARKET)) for word in ("invalid", "over", "vector")):
            yield pytest.param(path, id=path.name)


@pytest.mark.parametrize("path", list(valid_market_files()))
def test_matrix_market_is_read_as_scipy_reads_it(boskage, tmp_path, path):
    boskage("matrix", "build", path, "-o", tmp_path / "m.bsk")
    assert ones_of(boskage, tmp_path / "m.bsk") == nonzero(scipy.io.mmread(path))


@pytest.mark.parametrize("path", sorted(MARKET.glob("overflow/overflow_value*")), ids=str)
def test_a_value_too_large_for_a_float_is_a_one(boskage, tmp_path, path):
    boskage("matrix", "build", path, "-o", tmp_path / "m.bsk")
    entries = [line.split() for line in path.read_text().splitlines() if line[:1] not in "%"][1:]
    assert ones_of(boskage, tmp_path / "m.bsk") == sorted(
        (int(r) - 1, int(c) - 1) for r, c, *_ in entries
    )


@pytest.mark.parametrize(
    ("name", "kind", "top"),
    [("roaring", pyroaring.BitMap, 2**32), ("roaring64", pyroaring.BitMap64, 2**64)],
)
def test_roaring_goes_both_ways(boskage, tmp_path, name, kind, top):
    dense = np.random.default_rng(1).integers(0, 200_000, 60_000).tolist()
    bitmap = kind([*dense, *range(500_000, 700_000), *range(2**21, 2**22, 999), top - 1])
    bitmap.run_optimize()
    boskage("set", "build", "-", "-o", tmp_path / "s", stdin=bitmap.serialize())
    assert list(map(int, boskage("set", "export", tmp_path / "s").split())) == list(bitmap)
    assert kind.deserialize(boskage("set", "export", tmp_path / "s", "--format", name)) == bitmap


def test_ciff_keeps_its_content(boskage, tmp_path):
    def content(path):
        with CiffReader(path) as reader:
            documents = reader.read_header().num_docs
            return documents, list(reader.read_postings_lists()), list(reader.read_documents())

    original = DATA / "postings/toy-complete-20200309.ciff"
    boskage("index", "build", original, "-o", tmp_path / "i.bsk")
    boskage("index", "export", tmp_path / "i.bsk", "-o", tmp_path / "i.ciff")
    assert content(tmp_path / "i.ciff") == content(original)
