"""Every ordinary file comes back as it was."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from conftest import copy, inpaint, noise, pixels, tvdeblur
from PIL import Image, ImageCms, ImageOps

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
each = pytest.mark.parametrize


@each("mode,options", [(m, {}) for m in ("1", "L", "LA", "P", "RGB", "RGBA")] + [("P", {"transparency": 3, "bits": 4})])
def test_png_layouts(mode, options):
    Image.fromarray(noise((9, 13, 4))).convert(mode).save("ÿ 画.TXT", "PNG", **options)
    copy("ÿ 画.TXT", "out.PNG")
    assert np.array_equal(Image.open("out.PNG").convert("RGBA"), Image.open("ÿ 画.TXT").convert("RGBA"))


@each("samples", [1, 2, 3, 4])
def test_png_of_16_bits(samples):
    picture = noise((9, 13, samples), np.uint16).squeeze()
    Path("in.png").write_bytes(imagecodecs.png_encode(picture))
    copy("in.png", "out.png")
    assert np.array_equal(imagecodecs.png_decode(Path("out.png").read_bytes()), picture)


@each("mode,progressive", [("L", False), ("RGB", True), ("CMYK", False)])
def test_jpeg(mode, progressive):
    Image.fromarray(noise((17, 23, 3))).convert(mode).save("in.jpg", progressive=progressive, subsampling=0)
    copy("in.jpg", "out.tif")
    assert np.array_equal(pixels("out.tif"), pixels("in.jpg"))
    assert "lossy" in copy("out.tif", "from_tiff.jpg").stderr and "warning" not in copy("in.jpg", "out.jpg").stderr
    assert abs(pixels("out.jpg") - pixels("in.jpg").astype(int)).mean() < 3


@each(
    "shape,dtype,options",
    [((20, 35), dtype, {}) for dtype in ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8")]
    + [((20, 35), "u2", {"compression": name}) for name in ("lzw", "packbits", "zstd", "lzma")]
    + [
        ((20, 35, 3), "f4", {"photometric": "rgb", "compression": "zlib", "predictor": True}),
        ((20, 35, 3), "f8", {"photometric": "rgb", "byteorder": ">", "bigtiff": True}),
        ((3, 20, 35), "u2", {"photometric": "rgb", "planarconfig": "separate", "tile": (16, 16)}),
        ((20, 35, 4), "u1", {"photometric": "rgb", "extrasamples": ["unassalpha"]}),
        ((20, 35, 2), "u2", {"photometric": "minisblack", "extrasamples": ["assocalpha"]}),
        ((20, 35, 5), "u2", {"photometric": "minisblack", "planarconfig": "contig"}),
        ((20, 35), "u2", {"photometric": "miniswhite"}),
        ((5, 20, 35), "u1", {"metadata": None}),
    ],
)
def test_tiff_layouts(shape, dtype, options):
    picture = noise(shape, dtype)
    tifffile.imwrite("in.tif", picture, **options)
    copy("in.tif", "out.tif")
    with tifffile.TiffFile("in.tif") as before, tifffile.TiffFile("out.tif") as after:
        assert np.array_equal(after.asarray(), picture)
        assert after.asarray().dtype == ("f4" if dtype == "f2" else dtype)
        assert after.pages[0].photometric == before.pages[0].photometric
        assert after.pages[0].extrasamples == before.pages[0].extrasamples


def test_tiff_packed_palette_and_overviews():
    counts = noise((9, 13), np.uint16) >> 4
    with tifffile.TiffWriter("in.tif") as file:
        file.write(counts, bitspersample=12, metadata=None)
        file.write(counts[::2, ::2], subfiletype=1, metadata=None)
    copy("in.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), counts)
    for mode in ("P", "1"):
        Image.fromarray(noise((9, 13, 3))).convert(mode).save("in.tif", compression="group4" if mode == "1" else None)
        copy("in.tif", "out.png")
        assert np.array_equal(Image.open("out.png").convert("RGB"), Image.open("in.tif").convert("RGB"))


@each("extension", ["webp", "bmp", "ppm", "pfm", "exr"])
def test_formats_through_opencv(extension):
    picture = noise((9, 13, 3), np.float32 if extension in ("pfm", "exr") else np.uint8)
    np.save("in.npy", picture)
    copy("in.npy", f"between.{extension}")
    copy(f"between.{extension}", "out.npy")
    assert np.array_equal(np.load("out.npy"), picture)
    assert picture.dtype != np.uint8 or np.array_equal(pixels(f"between.{extension}"), picture)


@each("dtype", ["?", "u1", ">u2", "<i4", ">i8", "f2", ">f4", "f8", "g"])
@each("order", "CF")
def test_npy(dtype, order):
    array = noise((4, 6, 7), dtype).copy(order)
    np.save("in.npy", array)
    copy("in.npy", "out.npy")
    assert np.array_equal(np.load("out.npy"), 255 * array if dtype == "?" else array)


@each("source", ["png", "jpg", "tif", "webp"])
@each("target", ["png", "jpg", "tif"])
def test_metadata_is_carried_over(source, target):
    exif = Image.Exif()
    exif[0x010F] = "Maker <&>"
    Image.fromarray(noise((9, 13, 3))).save(f"in.{source}", icc_profile=PROFILE, exif=exif, dpi=(300, 300))
    copy(f"in.{source}", f"out.{target}")
    result = Image.open(f"out.{target}")
    assert result.info["icc_profile"] == PROFILE
    assert result.getexif()[0x010F] == "Maker <&>"
    assert source == "webp" or result.info["dpi"] == pytest.approx((300, 300), abs=0.01)


@each("orientation", range(1, 9))
def test_image_and_mask_are_taken_as_shown(orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(noise((9, 13))).save("in.png", exif=exif)
    shown = np.asarray(ImageOps.exif_transpose(Image.open("in.png")))
    holes = np.zeros(shown.shape, bool)
    holes[1, 2:4] = True
    Image.fromarray(holes).save("mask.png")
    for target in ("out.png", "out.tif"):
        inpaint("in.png", "-o", target, "--mask", "mask.png", "--fill", "smooth")
        assert np.array_equal(np.asarray(ImageOps.exif_transpose(Image.open(target))) != shown, holes)


@each("kind,axes", [("imagej", "TZCYX"), ("ome", "TZCYX"), ("ome", "CZTYX"), ("shaped", "CZTYX")])
def test_only_depth_is_solved_together(kind, axes):
    stack = noise((2, 5, 2, 12, 14), np.uint16) // 2 + 15000
    metadata = {
        "imagej": {"spacing": 0.3, "unit": "um", "Info": "notes"},
        "ome": {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 0.3, "Name": "a <b> & c"},
        "shaped": {},
    }[kind]
    tifffile.imwrite("in.tif", stack, resolution=(10, 10), metadata={"axes": axes, **metadata}, **{kind: True})
    model = ["--psf", "gaussian:0.5", "--lambda", 0.05]
    tvdeblur("in.tif", "-o", "out.tif", *model, "--depth", "float")
    np.save("part.npy", stack[1, :, 0])
    spacing = ["--spacing", "3,1,1"] if metadata else []
    tvdeblur("part.npy", "-o", "alone.npy", *model, "--depth", "float", *spacing)
    with tifffile.TiffFile("out.tif") as file:
        assert (file.series[0].axes, file.series[0].kind) == (axes, kind)
        assert np.allclose(file.asarray()[1, :, 0], np.load("alone.npy"), atol=1)
        assert kind != "imagej" or metadata.items() <= file.imagej_metadata.items()
        assert kind != "ome" or tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Name"] == "a <b> & c"


def test_axes_settle_a_file_that_does_not_say():
    stack = noise((6, 8, 9))
    tifffile.imwrite("in.tif", stack, metadata=None)
    assert "taken as depth" in copy("in.tif", "out.tif").stderr
    copy("in.tif", "out.tif", "--axes", "TC2YX")
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == "TCYX"
        assert np.array_equal(file.asarray(), stack.reshape(3, 2, 8, 9))
    assert "do not fit" in copy("in.tif", "out.tif", "--axes", "TC4YX", status=1).stderr
    np.save("in.npy", stack.reshape(3, 2, 8, 9))
    assert "--axes" in copy("in.npy", "out.npy", status=1).stderr


def test_an_imagej_stack_with_one_listed_page():
    stack = noise((5, 8, 9), np.uint16)
    tifffile.imwrite("in.tif", stack, imagej=True, truncate=True, byteorder=">", metadata={"axes": "ZYX"})
    copy("in.tif", "out.npy")
    assert np.array_equal(np.load("out.npy"), stack)


def test_unsupported_layouts_are_refused_by_name():
    tifffile.imwrite("Lab.tif", noise((8, 9, 3)), photometric="cielab")
    np.save("complex.npy", np.ones((8, 9), complex))
    with tifffile.TiffWriter("differ.tif") as file:
        file.write(noise((8, 9)), metadata=None)
        file.write(noise((9, 9)), metadata=None)
    for name in ("Lab.tif", "complex.npy", "differ.tif"):
        assert Path(name).stem in copy(name, "out.tif", status=1).stderr.split("': ")[1]


@each("name", ["in.png", "in.jpg", "in.tif", "in.npy", "in.bmp", "in.webp", "stack.tif", "imagej.tif"])
@each("kept", [0.5, 0.9])
def test_a_truncated_file_is_an_error(name, kept):
    if name in ("stack.tif", "imagej.tif"):
        tifffile.imwrite(name, noise((6, 20, 20)), imagej=name == "imagej.tif")
    elif name == "in.npy":
        np.save(name, noise((40, 40)))
    else:
        Image.fromarray(noise((40, 40, 3))).save(name)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: int(kept * len(whole))])
    assert copy(name, "out.tif", status=1).stderr.count("\n") == 1
    assert not Path("out.tif").exists()


def test_an_absurd_header_is_refused():
    header = b"IHDR" + struct.pack(">IIBBBBB", 900000, 900000, 8, 0, 0, 0, 0)
    crc = struct.pack(">I", imagecodecs.zlib_crc32(header))
    Path("in.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + crc + b"\0\0\0\x10IDAT" + bytes(20))
    assert "too large" in copy("in.png", "out.png", status=1).stderr


def test_depth_changes_are_exact_or_counted():
    np.save("bytes.npy", np.array([[0, 100, 255]], np.uint8))
    copy("bytes.npy", "out.npy", "--depth", "float")
    assert np.load("out.npy").tolist() == [[0, 100, 255]]
    copy("bytes.npy", "words.npy", "--depth", "16")
    assert np.load("words.npy").tolist() == [[0, 25700, 65535]]
    assert "depth is lost" in copy("words.npy", "out.png", "--depth", "8").stderr
    assert pixels("out.png").tolist() == [[0, 100, 255]]
    np.save("floats.npy", np.array([[-0.1, 0.5, 1.2]]))
    assert "2 samples are clipped" in copy("floats.npy", "out.png").stderr
    assert pixels("out.png").tolist() == [[0, 32768, 65535]]
    assert "cannot hold float" in copy("floats.npy", "out.png", "--depth", "float", status=2).stderr
