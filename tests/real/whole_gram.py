"""The error of the published Gram matrix in flat windows, with every channel at full resolution.

The filters are the reference oracle's. Nothing is floored, and nothing is left out.
"""

import importlib
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
GAMMA = 2.2


def channels(oracle: Any, path: Path) -> Floats:
    """[row, column, channel] of the picture's light."""
    light = oracle.read(str(path), 1)[0] ** GAMMA
    lows, highs, wedges = oracle.pyramid_filters(light.shape[:2], 6)
    found = []
    for colour in oracle.OPPONENT:
        spectrum = np.fft.fft2((light - light.mean()) @ colour)
        found += [np.fft.ifft2(spectrum * gain).real for gain in (*lows, highs[0])]
        for low, high in zip(lows, highs[1:], strict=False):
            for wedge in wedges:
                band = np.fft.ifft2(spectrum * (low * high * wedge)).astype(np.complex64)
                found += [band.real, band.imag, np.abs(band)]
    return np.stack(found, axis=-1, dtype=np.float32)


def profile(offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sin(np.pi * np.clip(0.75 - np.abs(offsets), 0, 0.5)) ** 2


def errors(
    shared: Path, original: Path, made: Path, scaling: float = 0.5, fovea: float = 32
) -> tuple[float, float]:
    """With each product over its channels' root mean squares, and as it is. The gaze is central."""
    sys.path.insert(0, str(shared / "judge"))
    oracle = importlib.import_module("oracle")
    pair = [channels(oracle, path) for path in (original, made)]
    height, width, _ = pair[0].shape
    place = (np.arange(width) + 0.5 - width / 2) - 1j * np.c_[np.arange(height) + 0.5 - height / 2]
    spacing = 2 * np.arcsinh(scaling / 2)
    sectors = round(4 * np.pi / spacing)
    rings = np.log(np.abs(place) / fovea + 1e-9) / spacing
    totals = np.zeros((2, 2))
    for sector in range(sectors):
        around = profile(
            np.angle(place / np.exp(2j * np.pi * sector / sectors)) * sectors / 2 / np.pi
        )
        for ring in range(1, int(rings.max()) + 2):
            weights = around * profile(rings - ring)
            inside = weights > 0
            if not inside.any():
                continue
            area = weights.sum()
            roots = np.sqrt(weights[inside, None] / area).astype(np.float32)
            target, found = (seen.T @ seen for seen in (side[inside] * roots for side in pair))
            sizes = np.sqrt(np.outer(target.diagonal(), target.diagonal()))
            for total, unit in zip(totals, (sizes, 1), strict=True):
                total += [area * np.sum((part / unit) ** 2) for part in (found - target, target)]
    scaled, plain = np.sqrt(totals[:, 0] / totals[:, 1])
    return float(scaled), float(plain)
