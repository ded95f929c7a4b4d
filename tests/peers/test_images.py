"""Images against Pillow, and arrays against NumPy."""

import io

import numpy as np
import pytest
from PIL import Image

RNG = np.random.default_rng(1)


def image_of(mode):
    if mode == "I;16":
        return Image.fromarray(RNG.integers(0, 65536, (37, 51), dtype="u2"))
    colours = Image.fromarray(RNG.integers(0, 256, (37, 51, 4), dtype="u1"))
    return colours.quantize(int(mode[1:])) if mode[0] == "P" else colours.convert(mode)


@pytest.mark.parametrize(
    ("mode", "ending", "options"),
    [
        *[(mode, "png", {}) for mode in ["1", "L", "LA", "I;16", "RGB", "RGBA"]],
        *[(mode, "png", {}) for mode in ["P2", "P4", "P16", "P200"]],
        ("L", "png", {"transparency": 7}),
        ("RGB", "png", {"transparency": (1, 2, 3)}),
        ("1", "pbm", {}),
        ("L", "pgm", {}),
        ("RGB", "ppm", {}),
    ],
)
def test_images_come_back_as_they_were(boskage, tmp_path, mode, ending, options):
    image_of(mode).save(tmp_path / f"in.{ending}", **options)
    boskage("grid", "build", tmp_path / f"in.{ending}", "-o", tmp_path / "g")
    before = Image.open(tmp_path / f"in.{ending}")
    for name in {f"out.{ending}", "out.png"}:
        boskage("grid", "export", tmp_path / "g", "-o", tmp_path / name)
        after = Image.open(tmp_path / name)
        assert (after.mode, after.getpalette()) == (before.mode, before.getpalette())
        assert after.info.get("transparency") == before.info.get("transparency")
        assert np.array_equal(after, before)


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", ">u2", "i2", "u4", "i4", "f4", "i8"])
@pytest.mark.parametrize("order", "CF")
def test_arrays_come_back_as_they_were(boskage, tmp_path, dtype, order):
    array = RNG.integers(-3, 3, (70, 45)).astype(dtype, order=order)
    np.save(tmp_path / "in.npy", array)
    boskage("grid", "build", tmp_path / "in.npy", "-o", tmp_path / "g", "--window", 32)
    exported = boskage("grid", "export", tmp_path / "g", "-o", "-", "--format", "npy")
    assert np.array_equal(np.load(io.BytesIO(exported)), array)


@pytest.mark.parametrize(
    ("palette", "ending"),
    [([255] * 3 + [0] * 3, "pbm"), ([200] * 3 + [9] * 3, "pgm"), (range(6), "ppm")],
)
def test_netpbm_gets_the_colours_of_a_palette(boskage, tmp_path, palette, ending):
    image = Image.frombytes("P", (3, 1), b"\0\1\1")
    image.putpalette(palette)
    image.save(tmp_path / "in.png")
    boskage("grid", "build", tmp_path / "in.png", "-o", tmp_path / "g")
    exported = boskage("grid", "export", tmp_path / "g", "-o", "-", "--format", ending)
    assert np.array_equal(Image.open(io.BytesIO(exported)).convert("RGB"), image.convert("RGB"))


def test_an_unusual_white_stays_white(boskage, tmp_path):
    boskage("grid", "build", "-", "-o", tmp_path / "g", stdin=b"P2 3 1 100 0 20 100")
    exported = boskage("grid", "export", tmp_path / "g", "-o", "-", "--format", "png")
    assert np.asarray(Image.open(io.BytesIO(exported))).tolist() == [[0, 51, 255]]
