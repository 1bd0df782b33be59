"""tvdeblur --merge, on files, stacks and videos."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import pixels, tvdeblur
from PIL import Image
from scenes import exposed, gain_over, leaves, moved, swept

SCENE = leaves(144, 192)
POSES = [(0, 0, 0), (3.4, -2.2, 0.02), (-4.5, 1.3, -0.05), (1.7, 5.5, 0.12)]
SHAKES = [(8, 1), (-2, 9), (6, 6), (-7, 5)]
BURST = [exposed(swept(moved(SCENE, *POSES[i]), *SHAKES[i]), 2, i) for i in range(4)]


def saved(frames):
    Path("burst").mkdir()
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(f"burst/{number}.png")
    return "burst"


def merged(*words, output="out.png"):
    done = tvdeblur(*words, "--merge", "-o", output, "--report", "-")
    return pixels(output), done


def write_ser(path, frames, colour=0, order="<", stated=None):
    height, width = frames[0].shape[:2]
    numbers = (0, colour, 0, width, height, 8 * frames[0].itemsize, stated or len(frames))
    samples = b"".join(frame.astype(frame.dtype.newbyteorder(order)).tobytes() for frame in frames)
    Path(path).write_bytes((b"LUCAM-RECORDER" + struct.pack("<7i", *numbers)).ljust(178, b"\0") + samples)


def write_avi(path, frames):
    """Motion JPEG."""

    def chunk(name, content):
        return name + struct.pack("<I", len(content)) + content + b"\0" * (len(content) % 2)

    def compressed(frame):
        Image.fromarray(frame).convert("RGB").save(file := io.BytesIO(), "JPEG", quality=97)
        return chunk(b"00dc", file.getvalue())

    (height, width), count = frames[0].shape, len(frames)
    header = chunk(b"avih", struct.pack("<14I", 40000, 0, 0, 0, count, 0, 1, 0, width, height, 0, 0, 0, 0))
    stream = chunk(b"strh", b"vidsMJPG" + struct.pack("<12I", 0, 0, 0, 1, 25, 0, count, 0, 0, 0, 0, 0))
    stream += chunk(b"strf", struct.pack("<3I2H4s5I", 40, width, height, 1, 24, b"MJPG", 0, 0, 0, 0, 0))
    lists = chunk(b"LIST", b"hdrl" + header + chunk(b"LIST", b"strl" + stream))
    lists += chunk(b"LIST", b"movi" + b"".join(map(compressed, frames)))
    Path(path).write_bytes(chunk(b"RIFF", b"AVI " + lists))


def test_a_folder_a_stack_and_a_ser_file_give_one_sharp_picture_in_the_first_pose():
    result, done = merged(saved(BURST), "--compare", "sheet.png")
    assert gain_over(BURST[0], result, SCENE) > 5
    frames = done.reports[0]["frames"]
    assert [frame["name"] for frame in frames] == [f"burst/{number}.png" for number in range(4)]
    assert sum(frame["weight"] for frame in frames) == pytest.approx(1)
    write_ser("burst.ser", BURST, stated=9)
    from_video, done = merged("burst.ser")
    assert (from_video == result).all() and "holds only 4" in done.stderr
    tifffile.imwrite("burst.tif", BURST, photometric="minisblack")
    assert gain_over(BURST[0], merged("burst.tif")[0], SCENE) > 5


def test_exposures_are_evened_out_and_what_moved_leaves_no_ghost():
    frames = [np.uint8(frame * gain) for frame, gain in zip(BURST, (1, 0.6, 1.1, 0.8), strict=True)]
    for number, frame in enumerate(frames):
        frame[60:76, 24 + 40 * number : 40 + 40 * number] = 255
    result = np.float64(merged(saved(frames), "--regularizer", "texture")[0])
    assert abs(result - SCENE)[60:76, 20:170].mean() < abs(BURST[0] - SCENE)[60:76, 20:170].mean()
    assert abs(result.mean() - SCENE.mean()) < 1.5


def test_bad_frames_are_named_and_left_out():
    folder = saved([*BURST[:2], BURST[2][:100], exposed(leaves(144, 192, seed=5)), BURST[3]])
    Path("burst/4.png").write_bytes(Path("burst/4.png").read_bytes()[:300])
    done = merged(folder)[1]
    assert [frame["weight"] > 0 for frame in done.reports[0]["frames"]] == [True, True, False, False, False]
    for words in ("2.png is left out: it is 192x100", "3.png is left out: it does not show", "4.png is left out"):
        assert words in done.stderr
    refused = tvdeblur("burst/0.png", "burst/3.png", "--merge", "-o", "none.png", status=1)
    assert "needs two frames" in refused.stderr and "burst/3.png" in refused.stderr and not Path("none.png").exists()


def test_a_long_video_keeps_its_sharper_frames():
    sharp = [exposed(swept(moved(SCENE, i % 3, i % 2), 3, 0), 4, i) for i in range(16)]
    write_avi("long.avi", [frame for pair in zip(sharp, [BURST[0]] * 16, strict=True) for frame in pair])
    result, done = merged("long.avi")
    assert [frame["weight"] > 0 for frame in done.reports[0]["frames"]] == [True, False] * 16
    assert "left out" not in done.stderr and gain_over(sharp[0], result[..., 1], SCENE) > 3
    assert "--merge" in tvdeblur("long.avi", "-o", "out.png", status=1).stderr


@pytest.mark.parametrize(("colour", "order"), [(8, "<"), (9, ">"), (11, "<"), (101, ">")])
def test_ser_keeps_its_colours_and_its_order_of_bytes(colour, order):
    tint = np.array([14, 9, 4], np.uint16)
    frames = [frame[:64, :64, None] * tint for frame in BURST[:2]]
    if colour == 101:
        frames = [frame[..., ::-1] for frame in frames]
    else:
        pattern = np.tile({8: [[0, 1], [1, 2]], 9: [[1, 0], [2, 1]], 11: [[2, 1], [1, 0]]}[colour], (32, 32))
        frames = [np.take_along_axis(frame, pattern[..., None], 2)[..., 0] for frame in frames]
    write_ser("colour.ser", frames, colour, order)
    tvdeblur("colour.ser", "--merge", "-o", "out.npy")
    assert np.load("out.npy").mean((0, 1)) == pytest.approx(BURST[0][:64, :64].mean() * tint, rel=0.02)


def test_bad_videos_and_options_are_refused_with_their_cause():
    write_ser("odd.ser", BURST, colour=17)
    assert "colour code 17" in tvdeblur("odd.ser", "--merge", "-o", "out.png", status=1).stderr
    Path("broken.mp4").write_bytes(b"\0\0\0\x18ftypisom" + bytes(100))
    assert tvdeblur("broken.mp4", "--merge", "-o", "out.png", status=1).stderr.count("\n") == 1
    folder = saved(BURST)
    assert "takes no --psf" in tvdeblur(folder, "--merge", "-o", "out.png", "--psf", "disk:2", status=2).stderr
    assert "a file" in tvdeblur(folder, "--merge", "-o", "out/", status=2).stderr
    assert "overwritten" in tvdeblur(folder, "--merge", "-o", "burst/2.png", status=2).stderr
