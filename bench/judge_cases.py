"""What the judge of PSFs learns from: pictures, good and bad PSFs for them, and the errors that tvdeblur leaves."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import camera
import cv2
import numpy as np
from camera import Picture, log_uniform
from inside import ask
from numpy.random import Generator
from numpy.typing import NDArray
from scenery import blotches
from scipy import fft

BLOCK = 16
GRID = (384, 448)  # the scene is periodic on it, and the frame is its middle
MARGIN = 32
FRAME = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
POINT = np.ones((1, 1), np.float32)


@dataclass
class Shot:
    truth: Picture
    psf: Picture
    stored: NDArray[np.uint8]
    error: Picture  # without the noise, so that a sharp picture has none
    tagged: bool


@dataclass
class Lesson:
    """The judge sees its own rough restorations, but learns tvdeblur's errors: mean squares in blocks."""

    picture: Picture
    error: Picture
    restorations: list[tuple[Picture, Picture]]


def cut_from(scene: Picture, rng: Generator) -> Picture:
    grey: Picture = scene @ np.float32(rng.dirichlet([3, 6, 1]))
    least = max(GRID[0] / grey.shape[0], GRID[1] / grey.shape[1]) + 0.01
    grey = camera.resized(grey, max(least, 1 if rng.random() < 0.4 else log_uniform(rng, 0.5, 1.6)))
    top, left = (rng.integers(n - side + 1) for n, side in zip(grey.shape, GRID, strict=True))
    part = grey[top : top + GRID[0], left : left + GRID[1]][:: rng.choice([-1, 1]), :: rng.choice([-1, 1])]
    return np.asarray(part ** log_uniform(rng, 0.7, 1.5) * rng.uniform(0.7, 1.15)).clip(0, 1)


def scene_from(scenes: list[Picture], rng: Generator) -> Picture:
    photo = cut_from(scenes[rng.integers(len(scenes))], rng)
    if rng.random() < 0.75:
        return photo
    paper, ink = rng.uniform(0.6, 1), rng.uniform(0, 0.45)
    if rng.random() < 0.15:
        paper, ink = ink, paper
    ground = photo if rng.random() < 0.1 else paper * (1 - rng.choice([0, 0.2]) * blotches(rng, 3, GRID))
    return np.asarray(ground + camera.artwork(rng, GRID) * (ink - ground), np.float32).clip(0, 1)


def transfer_of(psf: Picture) -> Picture:
    placed = np.zeros(GRID, np.float32)
    placed[: psf.shape[0], : psf.shape[1]] = psf / psf.sum()
    return np.asarray(fft.rfft2(np.roll(placed, (-(psf.shape[0] // 2), -(psf.shape[1] // 2)), (0, 1))))


def filtered(picture: Picture, transfer: Picture) -> Picture:
    return np.asarray(fft.irfft2(fft.rfft2(picture) * transfer), np.float32)


def some_blur(rng: Generator) -> Picture:
    draw = rng.random()
    if draw < 0.66:
        return camera.shake(rng, log_uniform(rng, 5, 70))
    if draw < 0.8:
        return camera.disk(log_uniform(rng, 1.7, 12), rng.normal(0, 0.3))
    return camera.gaussian(log_uniform(rng, 0.9, 3)) if draw < 0.84 else POINT


def shoot(scenes: list[Picture], rng: Generator, psf: Picture) -> Shot:
    truth = scene_from(scenes, rng)
    seamless = camera.softened(np.pad(np.ones_like(truth[16:-16, 16:-16]), 16), 5)
    truth = seamless * truth + (1 - seamless) * filtered(truth, transfer_of(camera.gaussian(12)))
    if psf.size == 1 and rng.random() < 0.1:
        times = rng.integers(2, 5)
        truth = truth.repeat(times, 0).repeat(times, 1)[: GRID[0], : GRID[1]]
    in_light = rng.random() < 0.85
    punch = rng.uniform(0, 0.7) * (rng.random() < 0.5)

    def encode(light: Picture) -> Picture:
        return camera.steepened(camera.to_stored(light) if in_light else light.clip(0, 1), punch)

    light = camera.to_light(truth) if in_light else truth
    lamps: Picture = np.zeros(GRID, np.float32)
    if rng.random() < 0.5:
        lamps = camera.with_glints(light, rng) - light
    if rng.random() < 0.25:
        lamps = lamps + camera.lamps(rng, GRID) * (rng.random() < 0.6)
        light = light * np.float32(log_uniform(rng, 0.08, 0.6))

    # In one part of the frame the blur may be a little different, or absent.
    draw = rng.random()
    other = POINT if draw < 0.07 else camera.warped(psf, rng, 0.1) if draw < 0.35 else psf
    share = ((blotches(rng, 4, GRID) - 0.55) * (30 if other is POINT else 3)).clip(0, 1)

    def blur(picture: Picture) -> Picture:
        return filtered((1 - share) * picture, transfer_of(psf)) + filtered(share * picture, transfer_of(other))

    exposed = blur(light + lamps)
    stored = encode(camera.with_noise(exposed, rng, log_uniform(rng, 1000, 200_000)))
    if rng.random() < 0.2 and psf.size > 1:  # a camera smooths noise, and sharpens
        stored = camera.softened(stored, rng.uniform(0.3, 0.7))
    truth = encode(light + lamps)
    clean = encode(exposed)
    if rng.random() < 0.5:
        amount, radius = rng.uniform(0.3, 1.5), rng.uniform(0.6, 1.3)
        stored, clean, truth = (x + amount * (x - camera.softened(x, radius)) for x in (stored, clean, truth))
    truth = truth.clip(0, 1)
    error = error_of(clean.clip(0, 1)[FRAME], truth)
    if rng.random() < 0.6:
        stored = camera.compressed(stored, int(rng.integers(65, 98)))
    return Shot(truth, psf, camera.as_bytes(stored[FRAME]), error, in_light and rng.random() < 0.5)


def deblurred(programs: Path, shot: Shot, psf: Picture) -> Picture:
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/in.npy", shot.stored)
        np.save(f"{folder}/psf.npy", psf)
        line = [f"{programs.resolve()}/tvdeblur", "in.npy", "--psf", "psf.npy", "-o", "out.npy", "--device", "cpu"]
        line += [
            "--threads",
            "1",
            "--max-iter",
            "60",
            "--regularizer",
            "texture",
            *(["--gamma", "srgb"] if shot.tagged else []),
        ]
        subprocess.run(line, cwd=folder, check=True, capture_output=True)
        return np.asarray(np.load(f"{folder}/out.npy") / np.float32(255))


def guesses_at(psf: Picture, rng: Generator) -> list[Picture]:
    """A nearly right one, a rough one, and one that a lens might have."""
    if psf.size == 1:
        return [camera.disk(log_uniform(rng, 1.5, 8)), camera.gaussian(log_uniform(rng, 0.5, 2))]
    uneven = psf * np.exp(rng.uniform(0, 0.6) * rng.standard_normal(psf.shape, np.float32))
    good = psf if rng.random() < 0.5 else np.where(uneven > rng.uniform(0, 0.2) * uneven.max(), uneven, 0)
    size = log_uniform(rng, 0.7, max(1, len(psf) / 6))
    lens = camera.gaussian(size) if rng.random() < 0.5 else camera.disk(2 * size)
    return [good, camera.warped(psf, rng, log_uniform(rng, 0.02, 0.2)), lens]


def in_blocks(frame: Picture) -> Picture:
    return camera.resized(frame, 1 / BLOCK)


def error_of(frame: Picture, truth: Picture) -> Picture:
    """At the best shift, since a PSF's origin is arbitrary."""
    inner = np.s_[MARGIN // 2 : -MARGIN // 2, MARGIN // 2 : -MARGIN // 2]
    misfit = cv2.matchTemplate(np.float32(truth[inner] - frame.mean()), frame - frame.mean(), cv2.TM_SQDIFF)
    y, x = np.unravel_index(misfit.argmin(), misfit.shape)
    shift = []
    for line, at in (misfit[y], x), (misfit[:, x], y):
        before, least, after = line.take([at - 1, at, at + 1], mode="clip")
        shift.append(MARGIN // 2 + at + (before - after) / (2 * before + 2 * after - 4 * least + 1e-9))
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    moved = cv2.warpAffine(np.float32(truth), np.c_[np.eye(2), shift], frame.shape[::-1], flags=flags)
    return in_blocks((frame - moved) ** 2)


def lesson_from(shot: Shot, candidates: list[Picture], programs: Path) -> Lesson:
    seen = zip(
        ask(programs, "rough", shot.stored / 255, shot.tagged, *candidates), candidates, strict=False
    )  # a flat picture has none
    restorations = [(x.astype(np.float16), error_of(deblurred(programs, shot, psf), shot.truth)) for x, psf in seen]
    return Lesson((shot.stored / 255).astype(np.float16), shot.error, restorations)


def lessons_for(scenes: list[Picture], programs: Path, seed: int, reuses: int) -> list[Lesson]:
    """The search is slow, so what it found for a blur also serves for other scenes with that blur."""
    rng = np.random.default_rng(seed)
    shot = shoot(scenes, rng, some_blur(rng))
    found = ask(programs, "candidates", shot.stored / 255, shot.tagged)
    lessons = [lesson_from(shot, found + guesses_at(shot.psf, rng)[::2], programs)]
    for _ in range(reuses):
        some = [found[i] for i in rng.permutation(len(found))[:1]]
        lessons.append(lesson_from(shoot(scenes, rng, shot.psf), some + guesses_at(shot.psf, rng), programs))
    return [lesson for lesson in lessons if len(lesson.restorations) > 1]
