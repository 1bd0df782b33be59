"""HEIC, AVIF and camera raw files, and the plug-ins that read them."""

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
    tags += [(50714, "H", 1, 256), (50717, "H", 1, 4000), (50778, "H", 1, 21), (50728, "2I", 3, (1,) * 6)]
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
    assert "read but not written" in copy(name, "out" + Path(name).suffix, status=2).stderr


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
