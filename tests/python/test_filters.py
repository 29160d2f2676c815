"""Filters and analyses on arrays."""

import csv
import inspect
import itertools
import json
import math
import pickle
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
import typing
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from support import (
    BUILD,
    EMULATED,
    ROOT,
    Array,
    assert_tool_gives,
    output_of,
    render,
    starts_python,
    tool,
)

import mottle

KINDS: dict[str, Callable[[Array], Array]] = {
    "rgb": lambda clip: clip,
    "grey": lambda clip: clip[..., 1],
    "deep": lambda clip: clip * np.uint16(251),
    "alpha": lambda clip: np.concatenate([clip, clip[..., :1] | 128], -1),
}
JOBS: list[tuple[str, str, dict[str, Any]]] = [
    ("gram", "seed=7:iterations=2", {"seed": 7, "iterations": 2}),
    ("spotnoise", "histogram=1:loop=1", {"histogram": True, "loop": True}),
    ("metamer", "x=0.3:fov=40", {"x": 0.3, "fov": 40}),
    ("equate", "contrast=20", {"contrast": 20}),
]
ENDLESS: dict[str, Any] = {"iterations": 10**6, "tolerance": 0, "solver": "madgrad", "threads": 1}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("name", "text", "options"), JOBS, ids=[job[0] for job in JOBS])
def test_arrays_give_the_tools_pixels(
    name: str, text: str, options: dict[str, Any], kind: str
) -> None:
    clip = KINDS[kind](render() if name != "gram" or kind == "rgb" else render()[:1])
    made = getattr(mottle, name)(clip, **options)
    assert (made.shape, made.dtype) == (clip.shape, clip.dtype)
    assert not np.array_equal(made, clip)
    assert_tool_gives(made, "-vf", f"{name}={text}", clip=clip)


def test_size_length_and_stills() -> None:
    made = mottle.spotnoise(render(), size=(40, 24), frames=11)
    assert made.shape == (11, 24, 40, 3)
    assert_tool_gives(made, "-vf", "spotnoise=size=40x24", "-frames:v", 11, clip=render())
    assert mottle.spotnoise(render()[0]).shape == (32, 48, 3)
    assert mottle.spotnoise(render()[0, ..., 0], frames=1).shape == (1, 32, 48)
    assert len(mottle.spotnoise(render(), learn=4)) == 8
    assert len(mottle.metamer(render(), frames=3)) == 3


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4"])
@pytest.mark.parametrize("kind", ["rgb", "grey", "alpha"])
def test_floats_keep_their_type(dtype: str, kind: str) -> None:
    clip = KINDS[kind](render())
    for call in mottle.spotnoise, mottle.metamer:
        made = call((clip / 255).astype(dtype))
        assert (made.shape, made.dtype) == (clip.shape, dtype)
        assert made.min() >= 0 and made.max() <= 1
        assert np.abs(made.astype(float) * 255 - call(clip)).mean() < 1


def test_any_layout_in_memory_will_do() -> None:
    clip = render()
    same = np.broadcast_to(clip[:, :1], clip.shape)
    for view in clip[::-1, ::-1], clip[:, :, ::2, ::-1], np.asfortranarray(clip), same:
        np.testing.assert_array_equal(mottle.metamer(view), mottle.metamer(view.copy()))


def test_only_the_result_is_allocated() -> None:
    clip = np.tile(render(), (2, 4, 4, 1))[:, 8:-8, 8:-8]
    tracemalloc.start()
    made = mottle.metamer(clip)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * made.nbytes


def test_options_take_arrays_and_files() -> None:
    other, mask = render("flames"), np.arange(48) + np.zeros((32, 1)) < 30
    tool("other.mkv", clip=other)
    tool("mask.png", clip=mask[None] * np.uint8(255))
    chain = "spotnoise=with=other.mkv:mix=0..1"
    for given in other, "other.mkv", [other]:
        made = mottle.spotnoise(render(), with_=given, mix=(0, 1))
        assert_tool_gives(made, "-vf", chain, clip=render())
    made = mottle.spotnoise(render(), mask=mask, from_=mask)
    assert_tool_gives(made, "-vf", "spotnoise=mask=mask.png:from=mask.png", clip=render())
    made = mottle.gram(render(), init=other, iterations=1)
    assert_tool_gives(made, "-vf", "gram=init=other.mkv:iterations=1", clip=render())
    assert mottle.spotnoise(render()[..., 0] / 255, with_=other).shape == other.shape


def test_a_live_filter_follows_the_gaze() -> None:
    with mottle.Filter("metamer", fov=26) as live:
        out = np.empty_like(render()[0])
        for frame, x in zip(render(), np.linspace(0, 1, 8), strict=True):
            assert live(frame, x=x, y=0.6, out=out) is out
            np.testing.assert_array_equal(out, mottle.metamer(frame, x=x, y=0.6))
        assert live.report["options"]["x"] == 1
        with pytest.raises(mottle.UsageError, match=r"shape \(32, 24, 3\)"):
            live(out[:, ::2])
        with pytest.raises(mottle.UsageError, match="apart from the frame"):
            live(out, out=out)
        with pytest.raises(mottle.UsageError, match="mode cannot change"):
            live(out, mode="full")
        assert live(out).shape == out.shape
    with pytest.raises(mottle.UsageError, match="closed"):
        live(out)
    with pytest.raises(mottle.UsageError, match="whole clip"):
        mottle.Filter("gram")(out)


def test_a_stream_may_be_endless() -> None:
    frames = mottle.Filter("spotnoise", frames=math.inf).stream(render())
    wanted = mottle.spotnoise(render(), frames=20)
    np.testing.assert_array_equal(list(itertools.islice(frames, 20)), wanted)
    assert len(list(mottle.Filter("equate").stream(render()))) == 8


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (np.zeros(9, np.uint8), {}, r"shape \(9,\)"),
        (np.zeros((9, 9, 1), np.uint8), {}, r"shape \(9, 9, 1\)"),
        (np.zeros((2, 3, 9, 9), np.uint8), {}, r"shape \(2, 3, 9, 9\)"),
        (np.zeros((0, 9, 9), np.uint8), {}, r"shape \(0, 9, 9\)"),
        (np.zeros((9, 9), np.int64), {}, "type int64"),
        (None, {}, "type NoneType"),
        (np.full((9, 9), 255.0), {}, "255, outside the range"),
        (np.full((9, 9), np.nan), {}, "NaN"),
        (np.eye(9), {"sede": 1}, "did you mean seed"),
        (np.eye(9), {"seed": -1}, "seed"),
        (np.eye(9), {"seed": [1]}, "seed cannot take the type list"),
        (np.eye(9), {"threads": -1}, "threads"),
        (np.eye(9), {"phase": "x"}, "phase"),
        (np.eye(9), {"mask": np.zeros(3)}, "mask has the shape"),
        (np.eye(9), {"frames": 0}, "frames"),
        (np.eye(9), {"frames": math.inf}, "stream"),
        (np.eye(9), {"rate": 0}, "rate"),
    ],
)
def test_mistakes_are_named(source: Any, options: dict[str, Any], words: str) -> None:
    with pytest.raises(mottle.UsageError, match=words):
        mottle.spotnoise(source, **options)


def test_failures_and_warnings_reach_the_caller() -> None:
    with pytest.raises(mottle.Error, match="absent.mkv"):
        mottle.spotnoise(render(), with_="absent.mkv")
    with pytest.raises(mottle.Error, match="memory"):
        mottle.gram(render(), max_memory="1K")
    with pytest.warns(mottle.MottleWarning) as caught:
        mottle.equate(render(), contrast=200)
    assert caught[0].filename == __file__


def test_progress_comes_on_the_calling_thread(capsys: pytest.CaptureFixture[str]) -> None:
    seen = []
    mottle.gram(
        render()[0], iterations=3, progress=lambda p: seen.append((p, threading.get_ident()))
    )
    assert {thread for _, thread in seen} == {threading.get_ident()}
    assert any(state.stage == "solving" and state.error for state, _ in seen)
    mottle.metamer(render(), progress=True)
    assert "filtering" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        mottle.gram(render(), progress=lambda _: 1 / 0, **ENDLESS)


def test_ctrl_c_cancels() -> None:
    """The timer can run only if the GIL is free."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    clip, timer = render(), threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            mottle.gram(clip, **ENDLESS)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    while any(thread.name == "mottle" for thread in threading.enumerate()):
        time.sleep(0.01)


@starts_python
def test_a_forked_child_can_work() -> None:
    """OpenMP's threads do not survive a fork, and a pool that is left behind would hang it."""
    script = (
        "import os, signal, numpy, mottle\n"
        "work = lambda: mottle.spotnoise(numpy.random.rand(4, 128, 128), threads=2)\n"
        "work()\n"
        "if os.fork() == 0: signal.alarm(60); work(); os._exit(0)\n"
        "assert os.wait()[1] == 0"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT / "python", check=True)


@pytest.mark.parametrize(("stats", "clip"), [("pyramid", render()[:1]), ("motion", render())])
def test_an_analysis_is_the_tools(stats: str, clip: Array) -> None:
    found = mottle.analyze(clip, stats=stats, levels=2)
    tool("analyze", "-stats", stats, "-levels", 2, "gram.npy", clip=clip)
    slack = 1e-5 * found.gram.max() if EMULATED else 0
    np.testing.assert_allclose(found.gram, np.load("gram.npy"), 0, slack)
    assert (found.frames, found.options["stats"]) == (len(clip), stats)


def test_an_analysis_names_its_parts() -> None:
    found = mottle.analyze(render("pebbles", 64, 64, 1), levels=2, ellipticity=True)
    found = pickle.loads(pickle.dumps(found))
    last = found.statistics[-1]
    assert last.value == found.gram[tuple(map(found.channels.index, (last.first, last.second)))]
    assert len(found.ellipticity) == 2


def test_a_comparison_is_the_tools() -> None:
    mottle.write("a.mkv", render())
    mottle.write("b.mkv", render("flames"))
    command = [BUILD / "mottle", "compare", "-v", "error", "-json", "a.mkv", "b.mkv"]
    wanted = json.loads(output_of([*command, "-levels", "2"]))
    found = mottle.compare(render(), "b.mkv", levels=2)
    assert found.wasserstein == pytest.approx(wanted["wasserstein"])
    assert found.errors["pyramid"] > 0 and found.families["pyramid"]
    assert max(mottle.compare(render(), render(), levels=2).errors.values()) < 1e-6


def test_patches_and_a_display() -> None:
    made = mottle.patches(render(), seed=2)
    assert_tool_gives(made, "-vf", "patches=seed=2", clip=render())
    display = {"size": (96, 64), "width_cm": 10, "distance_cm": 57, "gamma": 2.2}
    made = mottle.present(render(), display=display, fixation="dot")
    assert made.shape == (8, 64, 96, 3)
    profile = "size=96x64:width_cm=10:distance_cm=57:gamma=2.2"
    assert_tool_gives(made, "-display", profile, "-vf", "present=fixation=dot", clip=render())


def test_regressors_are_the_tools() -> None:
    found = mottle.regressors(render(), per="frame", stats="pyramid", levels=2)
    tool("analyze", "-per", "frame", "-stats", "pyramid", "-levels", 2, "a.csv", clip=render())
    with open("a.csv") as table:
        rows = list(csv.DictReader(table))
    assert list(found) == list(rows[0])
    for name, column in found.items():
        assert column == pytest.approx([float(row[name]) for row in rows], rel=1e-5)


def test_verify_finds_the_odd_one() -> None:
    clip = render()[..., 1]
    same, odd = (mottle.equate(clip, mean=mean, contrast=20) for mean in (128, 140))
    assert mottle.verify([same, same[::-1]], checks=["mean", "contrast"]).matched
    found = mottle.verify([same, odd, same], checks="mean")
    assert [(row.stimulus, row.check) for row in found.findings] == [(1, "mean")]
    assert not found.matched and found.means == pytest.approx([128, 140, 128], abs=0.1)


def test_signatures_come_from_the_tables() -> None:
    for name in *mottle.filters, "analyze", "compare", "regressors", "verify":
        call = getattr(mottle, name)
        assert "threads" in typing.get_type_hints(call)
        assert all(f"    {key}: " in call.__doc__ for key in inspect.signature(call).parameters)
    parameters = inspect.signature(mottle.gram).parameters
    assert (parameters["learn"].default, parameters["with_"].default) == (256, None)
    for name in mottle.filters:
        defaults = inspect.signature(getattr(mottle, name)).parameters
        mottle.Filter(name, **{key: defaults[key].default for key in list(defaults)[1:]})


@starts_python
def test_so_does_the_stub() -> None:
    stub = subprocess.check_output([sys.executable, ROOT / "python/describe.py", "stub"])
    compile(stub, "stub", "exec")
    assert b"solver: Literal['lbfgs', 'madgrad'] = 'lbfgs'" in stub
