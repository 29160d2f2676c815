"""What the Python tests share: rendered textures, the tool, and small networks."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MOTTLE_BUILD", ROOT / "build"))
NO_TORCH = "this Python has no PyTorch; make check-torch runs it"
# This Python runs under Wine or QEMU. The tool is still the host's, and so of another build.
EMULATED = "MOTTLE_EMULATED" in os.environ
starts_python = pytest.mark.skipif(EMULATED, reason="it starts a Python on the checkout")
Array = NDArray[Any]
RAW_FORMATS = {"u1": "gray", "u2": "gray16le", "u13": "rgb24", "u23": "rgb48le", "u14": "rgba"}


def output_of(command: Sequence[object], given: bytes = b"") -> bytes:
    """Runs one of the host's programs."""
    if sys.platform == "win32":
        import _winapi

        # Wine starts it, but can neither pipe to it nor wait for it. The host's root is Z:.
        words = [w.as_posix()[2:] if isinstance(w, Path) else str(w) for w in command]
        with tempfile.TemporaryDirectory(dir=Path.cwd()) as name:
            folder, place = Path(name), shlex.quote(Path(name).as_posix()[2:])
            script = f"{shlex.join(words)} <{place}/in >{place}/out || : >{place}/failed\n"
            (folder / "script").write_bytes(f"{script}/bin/mkdir {place}/done".encode())
            (folder / "in").write_bytes(given)
            line, start = f'sh "{folder.as_posix()[2:]}/script"', subprocess.STARTUPINFO()
            _winapi.CreateProcess("Z:\\bin\\sh", line, None, None, False, 0, None, None, start)
            while not (folder / "done").exists():
                time.sleep(0.02)
            assert not (folder / "failed").exists(), script
            return (folder / "out").read_bytes()
    return subprocess.check_output(list(map(str, command)), input=given)


@cache
def render(name: str = "water", width: int = 48, height: int = 32, frames: int = 8) -> Array:
    """[T, H, W, 3], which cannot be written to."""
    pixels = output_of([BUILD / "samples/render", name, width, height, frames])
    return np.frombuffer(pixels, np.uint8).reshape(-1, height, width, 3)


def tool(*arguments: object, clip: Array | None = None) -> bytes:
    """What the tool prints. Any clip is its first input."""
    words: list[object] = [BUILD / "mottle", *arguments[: arguments[0] == "analyze"], "-v", "error"]
    if clip is not None:
        size = f"{clip.shape[2]}x{clip.shape[1]}"
        words += ["-f", "rawvideo", "-pix_fmt", raw_format(clip), "-s", size, "-r", 25, "-i", "-"]
    words += arguments[arguments[0] == "analyze" :]
    given = b"" if clip is None else clip.tobytes()
    return output_of(words, given)


def raw_format(clip: Array) -> str:
    return RAW_FORMATS[clip.dtype.str[1:] + "".join(map(str, clip.shape[3:]))]


def assert_tool_gives(
    made: Array, *arguments: object, clip: Array | None = None, emulated_levels: int = 1
) -> None:
    """Bit for bit; or within some levels in 255, where another build rounds differently."""
    raw = tool(*arguments, "-f", "rawvideo", "-pix_fmt", raw_format(made), "-", clip=clip)
    slack = emulated_levels * np.iinfo(made.dtype).max // 255 if EMULATED else 0
    np.testing.assert_allclose(made.ravel(), np.frombuffer(raw, made.dtype).astype(int), 0, slack)


def write_tensors(path: Path, tensors: dict[str, Array]) -> None:
    """As safetensors."""
    header, start = {}, 0
    for name, values in tensors.items():
        places = [start, start + 4 * values.size]
        header[name] = {"dtype": "F32", "shape": values.shape, "data_offsets": places}
        start = places[1]
    text = json.dumps(header).encode()
    body = b"".join(values.astype("<f4").tobytes() for values in tensors.values())
    path.write_bytes(len(text).to_bytes(8, "little") + text + body)
