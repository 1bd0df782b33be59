"""HEIC, AVIF and camera raw files, and the plug-ins that read them."""

import io
import os
import shutil
import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from conftest import command, copy, pixels, tvdeblur
from PIL import Image, ImageCms

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
Y, X = np.mgrid[:64, :96]
SCENE = np.dstack([0.1 + X / 150, 0.1 + Y / 100, 0.5 - X / 300])
each = pytest.mark.parametrize
pillow_heif.register_heif_opener()


def write_dng(path, scene, **options):
    """Its camera sees sRGB's primaries, with a black of 256 and a white of 4000."""
    mosaic = np.take_along_axis(scene, (Y % 2 + X % 2)[..., None], -1)[..., 0]
    matrix = [32406, -15372, -4986, -9689, 18758, 415, 557, -2040, 10570]
    tags = [
        (271, "s", 0, "Maker"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
    ]
    tags += [(50714, "H", 1, 256), (50717, "H", 1, 4000), (50778, "H", 1, 21), *options.get("tags", [])]
    tags += [options.get("balance", (50728, "2I", 3, (1,) * 6))]
    tags += [(50721, "2i", 9, [n for entry in matrix for n in (entry, 10000)]), (274, "H", 1, options.get("turn", 1))]
    tifffile.imwrite(
        path, np.uint16(256 + 3744 * mosaic.clip(0, 1) + 0.5), photometric="cfa", extratags=tags, metadata=None
    )


@each("name", ["in.heic", "in.avif"])
@each("orientation", [1, 6, 7])
def test_phone_pictures_come_upright_with_their_metadata(name, orientation):
    exif = Image.Exif()
    exif.update({0x010F: "Maker", 0x0112: orientation})
    picture = np.uint8(255 * SCENE)
    Image.fromarray(picture).save(name, quality=95, icc_profile=PROFILE, exif=exif.tobytes())
    copy(name, "out/")
    result = Image.open("out/in.png")
    upright = {1: picture, 6: np.rot90(picture, -1), 7: np.rot90(picture, -1)[::-1]}[orientation]
    assert abs(np.asarray(result, int) - upright).mean() < 2
    assert (result.info["icc_profile"], result.getexif()[0x010F], result.getexif().get(0x0112, 1)) == (
        PROFILE,
        "Maker",
        1,
    )
    assert "read but not written" in copy(name, "out.heic", status=2).stderr


def test_an_item_with_two_owners_is_read():
    """As since iOS 18."""
    exif = Image.Exif()
    exif[0x010F] = "Maker"
    Image.fromarray(np.uint8(255 * SCENE)).save("in.heic", quality=95, exif=exif.tobytes())
    stored = Path("in.heic").read_bytes()
    start = stored.index(b"meta") - 4
    table = bytearray(stored[start : start + int.from_bytes(stored[start : start + 4], "big")])
    table[table.index(b"cdsc") + 7] = 2
    table[table.index(b"cdsc") + 10 : table.index(b"cdsc") + 10] = b"\0\1"
    for box in (b"meta", b"iref", b"cdsc"):
        place = table.index(box) - 4
        struct.pack_into(">I", table, place, struct.unpack_from(">I", table, place)[0] + 2)
    Path("in.heic").write_bytes(stored.replace(b"meta", b"free", 1) + table)
    copy("in.heic", "out.png")
    assert abs(pixels("out.png") - 255 * SCENE).mean() < 2 and Image.open("out.png").getexif()[0x010F] == "Maker"


def test_grey_of_the_limited_range_reaches_black_and_white():
    Image.fromarray(np.uint8(X * 255 / 95)).save("in.avif", quality=100, subsampling="4:0:0", range="limited")
    copy("in.avif", "out.png")
    assert abs(pixels("out.png")[..., 1] - X * 255 / 95).max() < 2.5


def test_a_grey_profile_gives_a_grey_picture_and_primaries_need_no_curve():
    Image.fromarray(np.uint8(2 * X)).save("in.heic", icc_profile=PROFILE[:16] + b"GRAY" + PROFILE[20:])
    copy("in.heic", "out.tif")
    assert Image.open("out.tif").mode == "L"
    Image.fromarray(np.uint8(255 * SCENE)).save("in.heic", color_primaries=9, transfer_characteristics=2)
    copy("in.heic", "out.tif")
    profile = ImageCms.ImageCmsProfile(io.BytesIO(Image.open("out.tif").info["icc_profile"]))
    assert profile.profile.red_colorant[1][0] == pytest.approx(0.708, abs=0.005)


def test_a_sensor_that_saturates_early_leaves_its_lights_white():
    neutral = np.array([0.5, 1, 0.7])
    scene = np.minimum(np.where(X < 48, 0.2, 4)[..., None] * neutral, 0.86)
    write_dng("in.dng", scene, balance=(50728, "2I", 3, (5, 10, 10, 10, 7, 10)))
    copy("in.dng", "out.tif")
    assert np.ptp(tifffile.imread("out.tif")[32, [20, 70]], 1).max() < 600


def test_a_dng_s_light_crop_caption_and_corrections_are_heeded():
    tungsten = (50729, "2I", 2, (4476, 10000, 4074, 10000))
    in_that_light = np.array([1.845, 0.826, 0.233]) / 4
    opcodes = struct.pack(">5I", 1, 9, 0x1030000, 1, 0)
    tags = [(50719, "H", 2, (8, 4)), (50720, "H", 2, (80, 50)), (51009, "B", 20, opcodes), (700, "B", 9, b"<a>b</a> ")]
    write_dng("in.dng", np.broadcast_to(in_that_light, SCENE.shape), balance=tungsten, tags=tags)
    assert "gain map" in copy("in.dng", "out.tif").stderr and b"<a>b</a>" in Path("out.tif").read_bytes()
    result = tifffile.imread("out.tif")
    assert result.shape == (50, 80, 3) and np.ptp(result[25, 40]) < 0.02 * result[25, 40, 1]


def test_a_camera_that_libraw_does_not_know_is_said_to_be_so():
    tags = [
        (271, "s", 0, "Leaf"),
        (272, "s", 0, "Of the future"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
    ]
    tifffile.imwrite("in.mos", np.uint16(9000 * SCENE[..., 0]), photometric="cfa", extratags=tags, metadata=None)
    assert "no colour matrix" in copy("in.mos", "out.tif").stderr


def test_ten_bits_are_kept():
    deep = np.uint16(1023 * SCENE)
    Path("in.avif").write_bytes(imagecodecs.avif_encode(deep, level=100, bitspersample=10))
    pillow_heif.from_bytes("RGB;16", (96, 64), (deep << 6).tobytes()).save("in.heic", quality=-1, chroma=444)
    for name in ("in.avif", "in.heic"):
        copy(name, "out.tif")
        assert abs(tifffile.imread("out.tif") / 65535 - deep / 1023).mean() < 0.6 / 1023, name


def test_further_pictures_are_pointed_out():
    frames = [Image.fromarray(np.uint8(255 * SCENE)), Image.fromarray(np.uint8(100 * SCENE))]
    for name in ("two.heic", "two.avif"):
        frames[0].save(name, save_all=True, append_images=frames[1:])
    assert "2 pictures" in copy("two.heic", "out.png").stderr
    assert "animated" in copy("two.avif", "out.png", status=1).stderr


def test_raw_is_linear_light_up_to_the_sensor_s_white():
    write_dng("in.dng", SCENE, turn=6)
    copy("in.dng", "out/")
    light = tifffile.imread("out/in.tif") / 65535
    assert abs(light - np.rot90(SCENE, -1))[4:-4, 4:-4].max() < 0.003
    assert Image.open("out/in.tif").getexif()[271] == "Maker"
    assert "sRGB" in copy("in.dng", "out.png", "--depth", "8").stderr
    assert abs(pixels("out.png") - 255 * (1.055 * light ** (1 / 2.4) - 0.055))[4:-4, 4:-4].max() < 1
    write_dng("lamp", SCENE + 2 * (np.hypot(X - 40, Y - 30) < 9)[..., None])
    (report,) = tvdeblur("lamp", "-o", "out.tif", "--psf", "gaussian:1", "--report", "-").reports
    assert (report["white"], report["gamma"]) == (1, "linear")


@each("name", ["in.heic", "in.avif", "in.dng"])
def test_truncated_and_oversized_files_are_refused(name):
    write_dng(name, SCENE) if name == "in.dng" else Image.fromarray(np.uint8(255 * SCENE)).save(name)
    whole = Path(name).read_bytes()
    if name == "in.dng":
        huge = whole.replace(struct.pack("<HHII", 256, 4, 1, 96), struct.pack("<HHII", 256, 4, 1, 60000))
    else:
        at = whole.index(b"ispe") + 8
        huge = whole[:at] + struct.pack(">II", 900000, 900000) + whole[at + 8 :]
    for content in (whole[:100], whole[:-60], huge):
        Path(name).write_bytes(content)
        said = copy(name, "out.tif", status=1).stderr
        assert said.count("\n") == 1 and ("truncated" in said or "too large" in said), said


def test_the_commands_start_without_codecs_or_gpl_code(photo):
    program, *_ = command("tvdeblur")
    linked = subprocess.run(["ldd", program], capture_output=True, text=True, check=True).stdout
    assert "libpng" in linked and not [
        name for name in ("exiv2", "jbig", "cfitsio", "heif", "libraw", "opencv") if name in linked
    ]
    Path("lib").mkdir()
    for name in ("libproxsplit.so", "libproxsplit_io.so"):
        shutil.copy(Path(program).parents[1] / "lib" / name, "lib")
    bare = {**os.environ, "LD_LIBRARY_PATH": str(Path("lib").resolve())}
    copy("in.png", "out.jpg", env=bare)
    assert "needs CFITSIO" in copy("in.png", "out.fits", env=bare, status=1).stderr
