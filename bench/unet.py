"""The small U-Net behind the trained prior and the tracer, and how it is trained and stored."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional


def orthogonalised(gradient: Any) -> Any:
    """The step of Muon (Jordan et al., 2024), by its Newton-Schulz iteration."""
    x = gradient.flatten(1) / (gradient.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x.reshape(gradient.shape)


class UNet:
    """The same as host/imaging/networks/unet.cpp. It has no biases, so its output scales with its input.

    It works on squares of 2 x 2 pixels, and at a half and a quarter of that size, with the given `widths`.
    `gains` raise each input's fine differences and its level to about 1, and `scale` lowers the output again.
    """

    def __init__(
        self, gains: Sequence[tuple[float, float]], widths: tuple[int, int, int], outputs: int, scale: float
    ) -> None:
        a, b, c = widths
        shapes = [(a, 4 * len(gains), 3), (a, a, 3), (a, a, 3), (b, a, 2), (b, b, 3), (b, b, 3), (c, b, 2), (c, c, 3)]
        shapes += [(c, c, 3), (c, b, 2), (b, b, 3), (b, b, 3), (b, a, 2), (a, a, 3), (a, a, 3), (4 * outputs, a, 3)]
        self.weights = [torch.randn(rows, columns, n, n) / columns**0.5 / n for rows, columns, n in shapes]
        for ends_block in 2, 5, 8, 11, 14:
            self.weights[ends_block] *= 0.3
        self.weights[-1] *= 0
        self.gains, self.scale = torch.tensor(gains).float(), scale

    def first_filters(self) -> Any:
        """A plane's mean level counts for less than its differences."""
        filters = self.weights[0].reshape(len(self.weights[0]), len(self.gains), -1)
        means = filters.mean(2, keepdim=True)
        return (self.gains[:, :1] * (filters - means) + self.gains[:, 1:] * means).reshape(self.weights[0].shape)

    def __call__(self, planes: Any, exact: bool = False) -> Any:
        """Unless it is `exact`, the inner layers have 16 bits, which trains twice as fast."""
        w = self.weights

        def block(x: Any, i: int) -> Any:
            return functional.conv2d(functional.conv2d(x, w[i], padding=1).relu_(), w[i + 1], padding=1).add_(x)

        folded = functional.pixel_unshuffle(planes, 2).contiguous(memory_format=torch.channels_last)
        x = functional.conv2d(folded, self.first_filters(), padding=1)
        with torch.autocast("cpu", torch.bfloat16, enabled=not exact):
            x = x if exact else x.bfloat16()
            fine = block(x, 1)
            middle = block(functional.conv2d(fine, w[3], stride=2), 4)
            x = block(functional.conv2d(middle, w[6], stride=2), 7)
            x = block(functional.conv_transpose2d(x, w[9], stride=2).add_(middle), 10)
            x = block(functional.conv_transpose2d(x, w[12], stride=2).add_(fine), 13)
            x = functional.conv2d(x, w[15], padding=1)
        return self.scale * functional.pixel_shuffle(x.float(), 2)

    def load(self, stored: bytes) -> None:
        """The inverse of stored(), to 16 bits."""
        values = torch.tensor(np.frombuffer(stored, "<f2").astype(np.float32))
        for i, layer in enumerate(torch.split(values, [w.numel() for w in self.weights])):
            view = self.weights[i].permute(*stored_axes(i))
            view.copy_(layer.reshape(view.shape))
        first = by_plane_first(self.weights[0], 1).reshape(len(self.weights[0]), len(self.gains), -1)
        means = first.mean(2, keepdim=True)
        first = ((first - means) / self.gains[:, :1]).nan_to_num(0, 0, 0) + means / self.gains[:, 1:]
        self.weights[0] = first.reshape(self.weights[0].shape)
        self.weights[-1] = by_plane_first(self.weights[-1], 0) / self.scale

    def stored(self) -> bytes:
        first, *inner, last = (w.detach() for w in (self.first_filters(), *self.weights[1:]))
        first, last = by_place_first(first, 1), self.scale * by_place_first(last, 0)
        return b"".join(as_halves(w.permute(*stored_axes(i))) for i, w in enumerate([first, *inner, last]))


def stored_axes(layer: int) -> tuple[int, ...]:
    """By row, column, input and output."""
    return (2, 3, 0, 1) if layer in (9, 12) else (2, 3, 1, 0)


def by_place_first(filters: Any, axis: int) -> Any:
    """PyTorch orders folded channels by plane and then by place in the square, and the library the other way round."""
    return filters.unflatten(axis, (-1, 4)).transpose(axis, axis + 1).flatten(axis, axis + 1)


def by_plane_first(filters: Any, axis: int) -> Any:
    return filters.unflatten(axis, (4, -1)).transpose(axis, axis + 1).flatten(axis, axis + 1)


def as_halves(weights: Any) -> bytes:
    return bytes(weights.contiguous().numpy().astype("<f2").tobytes())


def train(weights: list[Any], loss_at: Callable[[int], Any], steps: int, rate: float, state_file: Path) -> None:
    """Changes the weights in place. It saves its state as it goes, and resumes from that."""
    momenta, first = [torch.zeros_like(weight) for weight in weights], 0
    if state_file.exists():
        saved, momenta, first = torch.load(state_file)
        for weight, value in zip(weights, saved, strict=True):
            weight.copy_(value)
    for weight in weights:
        weight.requires_grad_()
    losses = []
    for step in range(first, steps):
        loss = loss_at(step)
        gradients = torch.autograd.grad(loss, weights)
        size = torch.stack([gradient.norm() for gradient in gradients]).norm()
        if not size.isfinite():
            continue
        now = rate * min(1, (step + 1) / 100, 1.4 * (1 - step / steps))
        with torch.no_grad():
            for weight, momentum, gradient in zip(weights, momenta, gradients, strict=True):
                gradient = gradient / (size + 1e-12)  # so that one wild batch cannot fill the momentum
                momentum.mul_(0.95).add_(gradient)
                weight.mul_(1 - 0.02 * now).sub_(orthogonalised(0.95 * momentum + gradient), alpha=now)
        losses.append(loss.item())
        if (step + 1) % 500 == 0 or step + 1 == steps:
            print(f"step {step + 1}: loss {np.mean(losses[-500:]):.4f}", flush=True)
            torch.save(([w.detach() for w in weights], momenta, step + 1), state_file.with_suffix(".new"))
            state_file.with_suffix(".new").replace(state_file)
    for weight in weights:
        weight.requires_grad_(False)
