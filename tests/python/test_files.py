"""mottle.read and mottle.write, against the tool."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import ROOT, assert_tool_gives, render, starts_python, tool

import mottle


@pytest.mark.parametrize(
    "output",
    [
        "a.mkv",
        "a.mp4",
        "-colorspace bt709 -color_range pc a.mp4",
        "-pix_fmt yuv420p -chroma_sample_location left a.mkv",
        "-pix_fmt yuv420p -chroma_sample_location topleft a.mkv",
        "-pix_fmt yuv422p10le a.mkv",
        "-pix_fmt gray a.mkv",
        "-pix_fmt yuv420p a.avi",
        "a.gif",
        "a%02d.png",
    ],
)
def test_reading_gives_the_tools_colours(output: str) -> None:
    tool(*output.split(), clip=render("flames"))
    name = output.split()[-1]
    clip = mottle.read(name)
    assert clip.shape[:3] == (8, 32, 48) and mottle.frame_rate(name) == 25
    assert_tool_gives(clip, "-i", name)
    np.testing.assert_array_equal(mottle.read(name, start=2, frames=3), clip[2:5])


@pytest.mark.parametrize("name", ["a.mkv", "a.avi", "a%d.png", "a%d.tif", "a.npy"])
def test_lossless_files_keep_the_pixels(name: str) -> None:
    clip = render()[:2]
    alpha = np.concatenate([clip, clip[..., :1]], -1)
    for given in clip, clip[..., 0], clip * np.uint16(251), clip[..., 0] * np.uint16(251), alpha:
        mottle.write(name, given)
        np.testing.assert_array_equal(mottle.read(name), given, strict=True)
        if name != "a.npy":
            assert_tool_gives(given, "-i", name)


@pytest.mark.parametrize(("name", "height"), [("a.mp4", 32), ("a.mp4", 600), ("a.jpg", 32)])
def test_lossy_files_keep_the_colours(name: str, height: int) -> None:
    flat = np.full((1, height, 48, 3), (200, 40, 90), np.uint8)
    mottle.write(name, flat)
    raw = tool("-i", name, "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    assert np.abs(np.frombuffer(raw, np.uint8) - flat.ravel().astype(int)).max() <= 2


def test_rates_stills_and_odd_sizes() -> None:
    mottle.write("a.mp4", render(), rate=30000 / 1001)
    assert mottle.frame_rate("a.mp4") == 30000 / 1001
    mottle.write("a.png", render()[0] / 255)
    np.testing.assert_array_equal(mottle.read("a.png"), render()[0] * np.uint16(257))
    with pytest.warns(mottle.MottleWarning, match="even size"):
        mottle.write("odd.mp4", render()[:, 1:, 1:])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_come_upright(orientation: int) -> None:
    exif = Image.Exif()
    exif[0x112] = orientation
    Image.fromarray(render()[0]).save("a.jpg", exif=exif)
    picture = mottle.read("a.jpg")
    assert picture.shape[0] == (32 if orientation < 5 else 48)
    # JPEG lets decoders differ by a level of Y, Cb and Cr, and FFmpeg's for ARM does.
    assert_tool_gives(picture[None], "-i", "a.jpg", emulated_levels=3)


def test_a_variable_rate_is_made_even() -> None:
    tool("-vf", "select='not(eq(n,3))'", "a.mkv", clip=render())
    with pytest.warns(mottle.MottleWarning, match="variable frame rate"):
        clip = mottle.read("a.mkv")
    np.testing.assert_array_equal(clip, render()[[0, 1, 2, 2, 4, 5, 6, 7]])


def test_a_model_gives_its_frames() -> None:
    model = ROOT / "tests/fixtures/water-v1.mottle"
    assert_tool_gives(mottle.read(model), "-i", model)


def test_failures_are_named_and_lose_nothing() -> None:
    for name in "a.png", "a.mkv", "a.mottle", "a.npy":
        Path(name).write_text("precious")
        with pytest.raises(mottle.Error, match=name):
            mottle.read(name)
    with pytest.raises(mottle.Error, match="one picture, not 8"):
        mottle.write("a.png", render())
    with pytest.raises(mottle.Error, match="no option crg"):
        mottle.write("a.mkv", render(), options={"crg": 1})
    for name in "absent/a.mkv", "a.unknown":
        with pytest.raises(mottle.Error, match=name):
            mottle.write(name, render())
    assert [Path(name).read_text() for name in os.listdir()] == ["precious"] * 4


@starts_python
def test_numpy_is_enough() -> None:
    script = (
        "import sys; sys.modules['av'] = None\n"
        "import mottle, numpy\n"
        "mottle.spotnoise(numpy.eye(16), with_=numpy.eye(16))\n"
        "mottle.read('a.mkv')"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "python", capture_output=True)
    assert b"pip install 'mottle[av]'" in done.stderr
