"""Image files, `octomg transport`, and [image] in a case."""

import random
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import pyvista
import tifffile
from harness import ROOT, octomg, refusal, report
from PIL import Image

SHARED = ROOT.parent / "shared" / "images"
LABELS = np.random.default_rng(1).integers(0, 3, (5, 19, 35)).astype(np.uint8)


def transport(image, *flags, status=0):
    return report(image, command="transport", flags=flags, status=status)


def refused(image, *flags):
    return refusal(image, command="transport", flags=flags or ("--beta", "0=1"))


def voxels(name, keys=""):
    """What was read: each voxel of label 1 is fluid."""
    text = f'[image]\nfile = "{name}"\nbeta = {{ 1 = 2 }}\n{keys}\n'
    Path("c.toml").write_text(text + '[output]\ndirectory = "o"\nformat = "vtkhdf"\n')
    report("c.toml")
    image = pyvista.read("o/solution.vtkhdf")
    return image["fluid_fraction"].reshape(np.subtract(image.dimensions, 1), order="F") == 1


def packed_tiff(name, bits):
    """Written by hand, with samples that cross the bytes."""
    data, link = bytearray(b"II*\0\0\0\0\0"), 4
    for page in LABELS:
        rows = [
            np.packbits((row[:, None].astype(int) >> np.arange(bits)[::-1]) & 1) for row in page
        ]
        start, strip = len(data), b"".join(map(bytes, rows))
        data += strip + b"\0" * (len(strip) % 2)
        struct.pack_into("<I", data, link, len(data))
        tags = {256: 35, 257: 19, 258: bits, 262: 1, 273: start, 279: len(strip)}
        data += struct.pack("<H", len(tags)) + b"".join(
            struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items()
        )
        link = len(data)
        data += bytes(4)
    Path(name).write_bytes(data)


def slices(name, suffix, convert=np.asarray):
    Path(name).mkdir()
    for number, page in zip((1, 2, 9, 10, 100), LABELS, strict=True):
        Image.fromarray(convert(page)).save(f"{name}/s{number}.{suffix}")
    Path(name, "._s0.tif").write_text("left by a Mac")
    Path(name, "notes.txt").touch()


def zipped_tiff(name):
    tifffile.imwrite("inner.tif", LABELS)
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("inner.tif")


def with_pillow(name, pages, **options):
    first, *rest = map(Image.fromarray, pages)
    first.save(name, save_all=True, append_images=rest, **options)


WRITERS = {
    "plain.tif": lambda name: tifffile.imwrite(name, LABELS),
    "big.TIFF": lambda name: tifffile.imwrite(
        name, LABELS.astype(">i2"), bigtiff=True, rowsperstrip=4
    ),
    "tiled.tif": lambda name: tifffile.imwrite(
        name, LABELS.astype("u4"), tile=(16, 16), compression="zlib"
    ),
    "float.tif": lambda name: tifffile.imwrite(name, LABELS.astype("f4")),
    "imagej.tif": lambda name: tifffile.imwrite(
        name, LABELS, imagej=True, metadata={"axes": "ZYX"}
    ),
    "huge.tif": lambda name: tifffile.imwrite(
        name, LABELS.astype(">u2"), imagej=True, truncate=True, metadata={"axes": "ZYX"}
    ),
    "lzw.tif": lambda name: with_pillow(name, LABELS, compression="tiff_lzw"),
    "fax.tif": lambda name: with_pillow(name, LABELS == 1, compression="group4"),
    "rgb.tif": lambda name: tifffile.imwrite(name, np.stack([LABELS] * 3, -1), photometric="rgb"),
    "2bit.tif": lambda name: packed_tiff(name, 2),
    "12bit.tif": lambda name: packed_tiff(name, 12),
    "tiffs": lambda name: slices(name, "tif"),
    "pngs": lambda name: slices(name, "png"),
    "deep pngs": lambda name: slices(name, "png", np.uint16),
    "bmps": lambda name: slices(name, "bmp"),
    "c.npy": lambda name: np.save(name, LABELS.astype(">f8")),
    "f.npy": lambda name: np.save(name, np.asfortranarray(LABELS, "i8")),
    "mask.npz": lambda name: np.savez_compressed(name, im=LABELS == 1),
    "a.tiff.zip": zipped_tiff,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_voxels(name):
    WRITERS[name](name)
    assert np.array_equal(voxels(name), LABELS == 1)


def test_raw_bytes_and_keys():
    LABELS.astype(">u2").tofile("a.raw")
    assert np.array_equal(voxels("a.raw", 'shape = [5, 19, 35]\ndtype = ">u2"'), LABELS == 1)
    assert "state its shape" in refused("a.raw")
    assert "has 6650 bytes" in refused("a.raw", "--beta", "0=1", "--shape", "5", "19", "35")
    np.savez("two.npz", other=LABELS * 0, im=LABELS)
    assert "other, im" in refused("two.npz")
    assert np.array_equal(voxels("two.npz", 'key = "im"'), LABELS == 1)


@pytest.mark.parametrize(
    "name", ["plain.tif", "tiled.tif", "huge.tif", "lzw.tif", "c.npy", "mask.npz"]
)
def test_a_damaged_file_is_refused_or_read_but_never_crashes(name):
    WRITERS[name](name)
    whole, draw = Path(name).read_bytes(), random.Random(name)
    for share in (0, 0.01, 0.5, 0.8):
        Path(name).write_bytes(whole[: int(share * len(whole))])
        assert name in refused(name)
    for _ in range(12):
        data = bytearray(whole)
        data[draw.randrange(min(len(data), 200))] = draw.randrange(256)
        Path(name).write_bytes(data)
        assert octomg(
            "transport", name, flags=("--beta", "1=1"), timeout=60, errors="replace"
        ).returncode in (0, 2)


def test_messages_list_what_is_there():
    np.save("a.npy", np.repeat([0, 85, 170, 170], 8).reshape(4, 4, 2))
    assert "no label 255; it holds 0 (25%), 85 (25%), 170 (50%)" in refused(
        "a.npy", "--beta", "255=1"
    )
    assert "it holds 0 (25%)" in refused("a.npy", "--axis", "0")
    assert "LABEL=VALUE" in refused("a.npy", "--beta", "0")
    assert "0 or more" in refused("a.npy", "--beta", "0=-1")
    assert "expected 0, 1 or 2" in refused("a.npy", "--beta", "0=1", "--axis", "3")
    np.save("grey.npy", np.random.default_rng(2).integers(0, 256, (20, 20, 20)))
    assert "grey-scale" in refused("grey.npy") and "more up to 255" in refused("grey.npy")
    np.save("real.npy", np.full((2, 2), 0.5))
    assert "holds 0.5" in refused("real.npy")
    tifffile.imwrite("colour.tif", np.arange(48, dtype="u1").reshape(4, 4, 3), photometric="rgb")
    assert "in colour" in refused("colour.tif")


def test_a_vast_image_is_refused_by_its_header():
    with open("vast.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "|u1", "fortran_order": False, "shape": (9000,) * 3}
        )
    assert "GB of memory" in refused("vast.npy")


def test_the_report_and_the_files_of_layers():
    layers = np.zeros((13, 9, 7), np.uint8)
    layers[4:9], layers[9:] = 85, 170
    np.save("a.npy", layers)
    done = transport("a.npy", "--beta", "0=2", "--beta", "85=.01", "--output", "o")
    across, along, _ = done["axes"]
    assert (
        done["volume_fraction"] == pytest.approx(9 / 13) and "along axis 0" in done["warnings"][0]
    )
    assert (across["effective_beta"], across["tortuosity"], across["iterations"]) == (0, None, 0)
    assert across["percolating"] == {"0": 0, "85": 0} and along["percolating"] == {"0": 1, "85": 1}
    assert along["effective_beta"] == pytest.approx(8.05 / 13, 1e-9) and along[
        "tortuosity"
    ] == pytest.approx(1)
    field = pyvista.read("o/axis1.vtkhdf")["pressure"].reshape(layers.shape, order="F")
    assert (
        field[0, :, 0] == pytest.approx(1 - (np.arange(9) + 0.5) / 9)
        and Image.open("o/axis1.png").width > 1000
    )


def test_an_image_in_a_case_has_units_and_takes_other_shapes(case):
    np.save("a.npy", np.repeat([3, -1], [5, 6])[:, None, None] * np.ones((1, 9, 7), int))
    text = '[image]\nfile = "a.npy"\nvoxel = 5e-6\nbeta = { 3 = 400, -1 = 0.2 }\n'
    text += "[boundary]\nx_min = { dirichlet = 300 }\nx_max = { dirichlet = 290 }\n"
    known = 10 * 63 * 5e-6 / (5 / 400 + 6 / 0.2)
    assert report(case(text, ""))["boundary_flux"]["x_max"] == pytest.approx(known, 1e-4)
    wall = '[[solid]]\nlevel_set = "y - 4.5*5e-6"\nrefine = 1\n'
    assert report(case(text + wall, ""))["boundary_flux"]["x_max"] == pytest.approx(known / 2, 1e-4)
    assert "grid.cells conflicts with [image]" in refusal(case(text))
    assert "does not apply to a flow" in refusal(case(text, ""), command="flow")


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/images is absent")
def test_published_tortuosities():
    done = transport(SHARED / "electrode.tiff", "--beta", "0=1", "--axis", "0")
    assert done["volume_fraction"] == pytest.approx(0.44992, abs=1e-5)
    assert done["axes"][0]["tortuosity"] == pytest.approx(2.0772, abs=2e-4)
    done = transport(
        SHARED / "berea_100_to_300.npz", "--beta", "true=1", "false=1e-4", "--axis", "0"
    )
    assert done["axes"][0]["iterations"] <= 12
