"""Scores the named models of `metamer` with the reference oracle and judge."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import whole_gram
from judging import METAMER, suite, verdict

SCENES = {"neurofovea_1_color.png": "null", "skimage_coffee.png": "crop=576:384"}
LIMITS = {"luminance": 0.005, "energy": 0.02}


def run(*words: object) -> str:
    return subprocess.check_output([str(word) for word in words], text=True)


def scene_holds(mottle: str, shared: Path, name: str, folder: Path) -> bool:
    def make(source: Path, chain: str, target: str) -> Path:
        flags = ["-v", "error", "-y", "-display", "gamma=2.2", "-report", folder / "report.json"]
        run(mottle, *flags, "-i", source, "-vf", chain, folder / target)
        return folder / target

    def judge(script: str, *words: object) -> str:
        return run(sys.executable, shared / "judge" / script, *words)

    colour = make(shared / "data/scenes" / name, SCENES[name], "colour.png")
    texture = make(colour, f"{METAMER}:model=texture", "texture.png")
    error = json.loads((folder / "report.json").read_text())["errors"]["pyramid"]
    held = [verdict(f"{name}, texture", error, 0, 0.05)]
    scaled, plain = whole_gram.errors(shared, colour, texture)
    held.append(verdict(f"{name}, texture, the whole Gram matrix", scaled, 0, 0.1))
    held.append(verdict(f"{name}, texture, the same unscaled", plain, 0, 0.1))
    grey = make(colour, "format=gray", "grey.png")
    for model, limit in LIMITS.items():
        for scaling in (0.25, 0.5):
            chain = f"metamer=ppd=16:model={model}:scaling={scaling}"
            one, two = (make(grey, f"{chain}:seed={seed}", f"{seed}.png") for seed in (1, 2))
            error = float(judge("oracle.py", model, grey, one, "--ppd", 16, "--scaling", scaling))
            likeness = json.loads(judge("judge.py", "metamer", one, two))["likeness"]
            what = f"{name}, {model} at {scaling}"
            held.append(verdict(what, error, 0, limit))
            held.append(verdict(f"{what}, likeness of two seeds", likeness, -0.15, 0.15))
    return all(held)


def grating_holds(mottle: str, shared: Path, folder: Path) -> bool:
    source, made = folder / "grating.mkv", folder / "made.mkv"
    wave = "nullsrc=s=384x384:r=25:d=0.64,format=gray,geq=lum='128.5+40*cos(2*PI*(X-N)/16)'"
    run("ffmpeg", "-v", "error", "-f", "lavfi", "-i", wave, "-c:v", "ffv1", source)
    run(mottle, "-v", "error", "-i", source, "-vf", f"{METAMER}:mode=full:seed=1", made)
    scores = json.loads(run(sys.executable, shared / "judge/judge.py", "metamer", source, made))
    return verdict("change of a grating under mode=full", scores["change"], 0, 0.1)


def motion_holds(mottle: str, shared: Path) -> bool:
    scores = suite(mottle, shared, "metamers", f"{METAMER}:model=motion").values
    change = verdict("change of motion", scores["change"], 0, 0.05)
    return verdict("direction of motion", scores["direction"], 0.95, 1) and change


def main(mottle: str, shared: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        passed = [scene_holds(mottle, shared, name, Path(folder)) for name in SCENES]
        passed.append(grating_holds(mottle, shared, Path(folder)))
    return int(not all([*passed, motion_holds(mottle, shared)]))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
