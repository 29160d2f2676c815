"""What differs from one system to another: names, pipes and threads."""

import ctypes
import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import render

import mottle


def test_files_may_have_any_name() -> None:
    folder = Path("Müller's 被験者 👁").resolve()
    folder.mkdir()
    (folder / "视线.csv").write_bytes("time,x,y\r\n0,0.25,0.75\r\n1,0.25,0.75\r\n".encode("utf-16"))
    made = mottle.metamer(render(), track=folder / "视线.csv")
    np.testing.assert_array_equal(made, mottle.metamer(render(), x=0.25, y=0.75))
    mottle.write(folder / "новый.mkv", made)
    np.testing.assert_array_equal(mottle.read(folder / "новый.mkv"), made)

    (folder / "γ.csv").write_text("level,luminance\n0,1\n64,5\n128,20\n192,50\n255,101\n")
    screen = {"size": [96, 64], "width_cm": 10, "distance_cm": 57, "gamma": "γ.csv"}
    (folder / "écran.json").write_text(json.dumps(screen))
    assert mottle.present(made, display=folder / "écran.json").shape == (8, 64, 96, 3)

    for _ in range(2):
        mottle.gram(made[0], iterations=4, threads=1, checkpoint=folder / "état")
    assert (folder / "état").read_bytes().startswith(b"mottle checkpoint format 1\n")
    with pytest.raises(mottle.Error, match="被験者.*No such file"):
        mottle.metamer(made, track=folder / "absent.csv")


def test_a_tracker_writes_to_a_named_pipe() -> None:
    if sys.platform == "win32":
        pipe = rf"\\.\pipe\gaze-{os.getpid()}"
    else:
        os.mkfifo(pipe := "gaze")
    frame = render()[0]
    with mottle.Filter("metamer", track=pipe) as live:
        live(frame)
        for x in np.linspace(0.125, 0.875, 7):
            with open(pipe, "w") as tracker:
                print(f"time,x,y\n0,{x},0.25", file=tracker)
            np.testing.assert_array_equal(live(frame), mottle.metamer(frame, x=x, y=0.25))


def test_the_pixels_do_not_depend_on_the_threads() -> None:
    one, three = (mottle.gram(render()[:2], iterations=2, threads=count) for count in (1, 3))
    np.testing.assert_array_equal(one, three)


def things_held() -> int:
    """Handles on Windows, and elsewhere threads and descriptors."""
    if sys.platform == "win32":
        about, flags = ctypes.windll.kernel32.GetHandleInformation, ctypes.c_ulong()
        return sum(about(handle, ctypes.byref(flags)) for handle in range(4, 1 << 14, 4))
    return len(os.listdir("/proc/self/task") + os.listdir("/proc/self/fd"))


def test_calls_leave_nothing_behind() -> None:
    """Each has a thread of its own, and OpenMP gives each such thread its helpers."""
    mottle.spotnoise(render(), threads=3)
    most = things_held() + 5
    for _ in range(20):
        mottle.spotnoise(render(), threads=3)
    patience = time.monotonic() + 20
    while things_held() > most and time.monotonic() < patience:
        time.sleep(0.05)
    assert things_held() <= most
