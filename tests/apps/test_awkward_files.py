"""Files whose meaning is easy to lose. Other libraries read what comes out."""

import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from conftest import copy, inpaint, noise, pixels, tvdeblur
from PIL import Image, ImageCms

each = pytest.mark.parametrize
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
RGB = noise((20, 24, 3))
STACK = noise((6, 20, 24), np.uint16) // 16


def jpeg(picture, **options):
    Image.fromarray(picture).save(out := io.BytesIO(), "JPEG", **options)
    return out.getvalue()


def directory(*tags, following=0):
    return struct.pack("<H" + "HHII" * len(tags) + "I", len(tags), *sum(tags, ()), following)


def imagej(path, data, lines="", **options):
    tifffile.imwrite(path, data, metadata=None, description="ImageJ=1.54f\n" + lines, **options)


def png_with(path, chunk, picture=RGB):
    old = imagecodecs.png_encode(picture)
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    Path(path).write_bytes(old[:33] + framed + old[33:])


def camera_exif(order="<"):
    exif = Image.Exif()
    exif.endian = order
    exif.update({0x010F: "Maker", 0x9C9B: "title\0".encode("utf-16-le")})
    exif.get_ifd(0x8769).update({0x9003: "2020:01:02 03:04:05", 0x8827: 400})
    exif.get_ifd(0x8825)[1] = "N"
    return exif


def test_webp_keeps_its_metadata_readable():
    Path("in.jpg").write_bytes(jpeg(RGB, icc_profile=PROFILE, exif=camera_exif(), xmp=b"<x/>"))
    copy("in.jpg", "out.webp")
    result = Image.open("out.webp")
    assert np.array_equal(result, pixels("in.jpg"))
    assert (result.info["icc_profile"], result.info["xmp"], result.getexif()[0x010F]) == (PROFILE, b"<x/>", "Maker")
    Path("released.webp").write_bytes(Path("out.webp").read_bytes().replace(b"ICCP", b"VP8X"))
    copy("released.webp", "out.png")
    assert Image.open("out.png").info["icc_profile"] == PROFILE


@each("target", ["jpg", "png", "webp", "tif"])
def test_no_preview_survives(target):
    small = jpeg(RGB[:8, :8])
    exif = b"Exif\0\0II*\0\x08\0\0\0" + directory((271, 2, 3, 0x4241), following=26)
    exif += directory((259, 3, 1, 6), (513, 4, 1, 68), (514, 4, 1, len(small))) + small + b"more"
    xmp = b'<r xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="3"><xmp:Thumbnails>SECRET</xmp:Thumbnails></r>'
    block = b"Photoshop 3.0\08BIM\x04\x0c\0\0\0\0\0\x06SECRET8BIM\x04\x04\0\0\0\0\0\x04IPTC"
    whole = jpeg(RGB, exif=exif, xmp=xmp)
    Path("in.jpg").write_bytes(whole[:2] + b"\xff\xed" + struct.pack(">H", len(block) + 2) + block + whole[2:])
    copy("in.jpg", f"out.{target}")
    written = Path(f"out.{target}").read_bytes()
    assert small[-40:] not in written and b"SECRET" not in written and b'xmp:Rating="3"' in written
    assert (b"IPTC" in written) == (target in ("jpg", "tif"))
    assert Image.open(f"out.{target}").getexif()[271] == "AB"


@each("order", "<>")
@each("name", ["out.tif", "out.btf"])
def test_exif_goes_through_tiff_and_back(order, name):
    Path("in.jpg").write_bytes(jpeg(RGB, exif=camera_exif(order)))
    copy("in.jpg", name)
    with tifffile.TiffFile(name) as file:
        assert file.is_bigtiff == (name == "out.btf") and np.array_equal(file.asarray(), pixels("in.jpg"))
        assert file.pages[0].tags["ExifTag"].value["DateTimeOriginal"] == "2020:01:02 03:04:05"
    copy(name, "back.jpg")
    before, after = (Image.open(path).getexif() for path in ("in.jpg", "back.jpg"))
    assert all(after.get_ifd(code) == before.get_ifd(code) for code in (0x8769, 0x8825))
    assert after[0x9C9B] == before[0x9C9B]


def test_a_maker_note_is_moved_with_its_offsets():
    note = directory((6, 2, 8, 62)) + b"A lens!\0"
    exif = b"Exif\0\0II*\0\x08\0\0\0" + directory((34665, 4, 1, 26)) + directory((37500, 7, len(note), 44)) + note
    Path("in.jpg").write_bytes(jpeg(RGB, exif=exif))
    copy("in.jpg", "out.tif")
    (place,) = struct.unpack_from("<I", Image.open("out.tif").getexif().get_ifd(0x8769)[37500], 10)
    assert Path("out.tif").read_bytes()[place : place + 7] == b"A lens!"


def test_a_stack_beyond_the_memory_limit_keeps_its_exif():
    frames = [Image.fromarray(noise((700, 700)) + i) for i in range(3)]
    frames[0].save("in.tif", save_all=True, append_images=frames[1:], exif=camera_exif().tobytes())
    assert "EXIF" not in copy("in.tif", "out.tif", "--max-memory", "4M").stderr
    assert np.array_equal(tifffile.imread("out.tif"), np.stack(frames))
    assert Image.open("out.tif").getexif().get_ifd(0x8769)[0x8827] == 400


def test_metamorph_planes_are_all_read():
    data, end = STACK.astype("<u2").tobytes(), 8 + STACK.nbytes
    planes = np.array([[1, 2, 2459000, 0, 2459000, 0]] * 6, "<u4").tobytes()
    page = [(256, 4, 1, 24), (257, 4, 1, 20), (258, 3, 1, 16), (262, 3, 1, 1), (273, 4, 1, 8), (279, 4, 1, 960)]
    header = b"II*\0" + struct.pack("<I", end + len(planes))
    Path("in.stk").write_bytes(header + data + planes + directory(*page, (33629, 5, 6, end)))
    assert "MetaMorph" in copy("in.stk", "out.tif").stderr
    assert np.array_equal(tifffile.imread("out.tif"), STACK)


REFUSED = {
    "Zeiss CZI": b"ZISRAWFILE",
    "Nikon ND2": b"\xda\xce\xbe\x0a",
    "Leica LIF": b"\x70\0\0\0\x10\0\0\0\x2a",
    "JPEG XL": imagecodecs.jpegxl_encode(RGB),
}


def test_other_kinds_are_named_alone_and_in_a_folder():
    Path("in/store.zarr").mkdir(parents=True)
    Path("in/store.zarr/zarr.json").write_text("{}")
    Path("in/notes.xyz").write_text("no picture")
    Path("in/a.jpg").write_bytes(jpeg(RGB))
    for i, (name, start) in enumerate(REFUSED.items()):
        Path(f"in/{i}").write_bytes(start.ljust(600, b"\0"))
        assert f"{name} is not supported: " in copy(f"in/{i}", "out.tif", status=1).stderr
    assert "proxsplit.dask" in copy("in/store.zarr", "out.tif", status=1).stderr
    said = copy("in", "out").stderr
    assert all(word in said for word in (*REFUSED, "Zarr", "notes.xyz")) and Path("out/a.jpg").exists()


def test_refusals_give_the_true_reason():
    Image.fromarray(RGB).save("animated.webp", save_all=True, append_images=[Image.fromarray(RGB[::-1])])
    with tifffile.TiffWriter("thumbnail.ome.tif") as file:
        file.write(STACK[:2], metadata={"axes": "CYX"})
        file.write(STACK[0, ::4, ::4])
    Path("raw.ARW").write_bytes(b"II*\0\x08\0\0\0" + directory((254, 4, 1, 1), (259, 3, 1, 6)) + bytes(600))
    Path("raw.canon").write_bytes(b"II*\0\x10\0\0\0CR\2\0\0\0\0\0" + directory((259, 3, 1, 6)) + bytes(600))
    for name in ("animated.webp", "thumbnail.ome.tif", "raw.ARW", "raw.canon"):
        assert name.split(".")[0] in copy(name, "out.tif", status=1).stderr.split("': ")[1]


def test_imagej_inverts_only_the_display():
    imagej("in.tif", STACK[0], photometric="miniswhite")
    copy("in.tif", "out.tif", "--depth", "float")
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.asarray(), STACK[0]) and file.pages[0].photometric == 0
    hole = np.zeros((20, 24), np.uint8)
    hole[5:8, 5:8] = 255
    imagej("mask.tif", hole, photometric="miniswhite")
    inpaint("in.tif", "-o", "out.tif", "--mask", "mask.tif")
    assert np.array_equal(tifffile.imread("out.tif") != STACK[0], hole > 0)


def test_imagej_palettes_are_tables_or_colours():
    ramp = np.arange(256, dtype=np.uint16) * 257
    imagej("table.tif", RGB[..., 0], photometric="palette", colormap=np.stack([ramp, ramp // 2, ramp[::-1]]))
    copy("table.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), RGB[..., 0])
    colours = noise((3, 256))
    imagej("indexed.tif", RGB[..., 0], photometric="palette", colormap=colours.astype(np.uint16) * 256)
    copy("indexed.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), colours.T[RGB[..., 0]])


@each("lines", ["channels=3\nmode=composite\n", "hyperstack=true\nimages=3\nchannels=3\nslices=1\nframes=1"])
def test_imagej_counts_colours_as_channels(lines):
    imagej("in.tif", RGB, lines, photometric="rgb")
    copy("in.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), RGB)


def test_imagej_ranges_follow_a_change_of_depth():
    metadata = {
        "axes": "CYX",
        "min": 20,
        "max": 180,
        "Ranges": (1.0, 2.0, 3.0, 4.0),
        "Info": "x",
        "cf": 0,
        "c0": 5,
        "c1": 514,
    }
    tifffile.imwrite("in.tif", noise((2, 8, 9)), imagej=True, metadata=metadata)
    copy("in.tif", "out.tif", "--depth", "16")
    with tifffile.TiffFile("out.tif") as file:
        found = file.imagej_metadata
    assert [found[key] for key in ("min", "max", "c0", "c1", "Info")] == [20 * 257, 180 * 257, 5, 2, "x"]
    assert list(found["Ranges"]) == [257, 514, 771, 1028]


@each(
    "data,options",
    [
        (STACK[0, ..., None], {}),
        (STACK[..., None], {}),
        (STACK, {"truncate": True}),
        (STACK[:3], {"photometric": "rgb", "planarconfig": "separate", "metadata": {"axes": "ZYX"}}),
    ],
)
def test_tifffile_shapes(data, options):
    tifffile.imwrite("in.tif", data, **options)
    np.save("in.npy", data.squeeze())
    model = ["--psf", "gaussian:0.7", "--lambda", 0.002]
    tvdeblur("in.tif", "-o", "out.tif", *model)
    tvdeblur("in.npy", "-o", "out.npy", *model)
    assert np.array_equal(tifffile.imread("out.tif"), np.load("out.npy").reshape(data.shape))


def test_voxel_sizes():
    def restored(name, *words):
        tvdeblur(name, "-o", "out.npy", "--psf", "gaussian:0.7", "--lambda", 0.002, "--depth", "float", *words)
        return np.load("out.npy")

    np.save("in.npy", STACK)
    expected = restored("in.npy", "--spacing", "5,1,1")
    for unit, per_unit, tagged in (("micrometer", 10, None), ("um", 1e5, "CENTIMETER"), ("Microns", 10, "INCH")):
        metadata = {"axes": "ZYX", "unit": unit, "spacing": 0.5}
        tifffile.imwrite(
            "in.tif", STACK, imagej=True, metadata=metadata, resolution=(per_unit,) * 2, resolutionunit=tagged
        )
        assert np.allclose(restored("in.tif"), expected, atol=0.1), unit
    with tifffile.TiffWriter("two.ome.tif") as file:
        for z in (0.1, 0.5):
            file.write(STACK, metadata={"axes": "ZYX", "PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": z})
    assert np.allclose(restored("two.ome.tif"), [restored("in.npy"), expected], atol=0.1)
    tifffile.imwrite("in.tif", STACK, imagej=True, metadata={"axes": "ZYX", "unit": "ell", "spacing": 0.5})
    assert "unknown unit 'ell'" in copy("in.tif", "out.tif").stderr


def test_an_ome_name_gets_ome_xml():
    stack = STACK.reshape(3, 2, 20, 24)
    tifffile.imwrite(
        "in.tif", stack, imagej=True, resolution=(10, 10), metadata={"axes": "ZCYX", "unit": "um", "spacing": 0.5}
    )
    copy("in.tif", "out.ome.tif")
    with tifffile.TiffFile("out.ome.tif") as file:
        assert (file.series[0].kind, file.series[0].axes) == ("ome", "ZCYX") and np.array_equal(file.asarray(), stack)
        described = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert [described[f"PhysicalSize{axis}"] for axis in "XYZ"] == [0.1, 0.1, 0.5]


def test_a_pyramid_is_pointed_out():
    with tifffile.TiffWriter("in.tif") as file:
        file.write(STACK[0], subifds=1)
        file.write(STACK[0, ::2, ::2], subfiletype=1)
    assert "pyramid" in copy("in.tif", "out.tif").stderr


def test_what_is_attached_to_a_jpeg_goes_with_its_claims():
    xmp = (
        b'<r xmlns:GCamera="http://ns.google.com/photos/1.0/camera/" GCamera:MotionPhoto="1" a="kept" '
        b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"/>'
    )
    Path("motion.jpg").write_bytes(jpeg(RGB, xmp=xmp) + b"\0\0\0\x18ftypmp42" + bytes(112))
    said = copy("motion.jpg", "out.jpg").stderr
    kept = Image.open("out.jpg").info["xmp"]
    assert "video" in said and "gain map" in said
    assert b"kept" in kept and b"MotionPhoto" not in kept and b"hdrgm" not in kept
    Path("two.jpg").write_bytes(jpeg(RGB) + jpeg(RGB[::2, ::2]))
    assert "gain map" in copy("two.jpg", "out.jpg").stderr


@each("target", ["tif", "jpg", "webp"])
def test_a_png_curve_becomes_a_profile(target):
    png_with("linear.png", b"gAMA" + struct.pack(">I", 100000))
    copy("linear.png", f"out.{target}")
    profile = io.BytesIO(Image.open(f"out.{target}").info["icc_profile"])
    shown = ImageCms.profileToProfile(Image.new("RGB", (1, 1), (55,) * 3), profile, io.BytesIO(PROFILE))
    assert np.allclose(shown, 128, atol=1)
    png_with("pq.png", b"cICP\x09\x10\0\1")
    assert "PQ" in copy("pq.png", f"out.{target}").stderr
    assert "PQ" not in copy("pq.png", "out.png").stderr and b"cICP\x09\x10\0\1" in Path("out.png").read_bytes()


@each(
    "content",
    [
        b"P1\n# a comment\n3 2 011\n1 0 0",
        b"P2 2 1 15 3 15",
        b"P3 1 1 1000 0 500 1000\n",
        b"P4 9 1\n\xa5\x80",
        b"P5 2 1 4095\n\x0f\xff\x01\x00",
        b"P6 1 1 100\n\x0a\x20\x64",
    ],
)
def test_netpbm_keeps_its_white(content):
    Path("in.pnm").write_bytes(content)
    copy("in.pnm", "out.pnm")
    mode = "L" if content[1:2] in b"14" else None
    assert np.array_equal(Image.open("out.pnm").convert(mode), Image.open("in.pnm").convert(mode))
    copy("in.pnm", "out.png")
    assert content[1:2] in b"36" or np.array_equal(pixels("out.png"), Image.open("in.pnm").convert(mode))


def test_pam_and_bmp_keep_colours_and_alpha():
    rgba = noise((5, 7, 4))
    Path("in.pam").write_bytes(
        b"P7\nWIDTH 7\nHEIGHT 5\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n" + rgba.tobytes()
    )
    copy("in.pam", "out.bmp")
    assert np.array_equal(pixels("out.bmp"), rgba)
    copy("out.bmp", "out.pam")
    assert Path("out.pam").read_bytes() == Path("in.pam").read_bytes()


@each(
    "table",
    [
        "-1,0,1\n1,2,1\n2,4.0,2\n1,2,1\n",
        "y\\x,-0.1,0,0.1\n-0.1,1,2,1\n0,2,4,2\n0.1,1,2,1\n",
        "0 -1 0 1\n1 1 2 1\n0 2 4 2\n-1 1 2 1\n",
    ],
)
def test_coordinates_around_a_text_psf_are_not_data(photo, table):
    Path("psf.csv").write_text(table)
    tvdeblur("in.png", "-o", "out.png", "--psf", "psf.csv", "--lambda", 0.01, "--save-psf", "USED.CSV")
    assert np.allclose(np.loadtxt("USED.CSV", delimiter=","), np.outer([1, 2, 1], [1, 2, 1]) / 16)


def test_the_comparison_shows_both_pictures(photo):
    tvdeblur("in.png", "-o", "out.png", "--psf", "gaussian:2", "--compare", "sheet.png")
    sheet = pixels("sheet.png")[..., 2]
    for left, picture in ((8, photo), (616, pixels("out.png"))):
        shown = sheet[np.ix_(30 + (np.arange(40) * 461 + 230) // 40, left + (np.arange(52) * 600 + 300) // 52)]
        assert np.array_equal(shown, picture)
    assert sheet[180, 1224 + 150] == 255 and sheet[32, 1226] < 5  # the PSF's peak and its corner
    inpaint("in.png", "-o", "out.png", "--mask", "hole.png", "--compare", "sheet.png")
    assert (
        "one input" in inpaint("in.png", "out.png", "-o", "x", "--mask", "nan", "--compare", "s.png", status=2).stderr
    )
