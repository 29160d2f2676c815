"""Whole `gram` commands, and the motion Gram alone, each beside its peer."""

import json
import statistics
import subprocess
from pathlib import Path

from harness import Bench, Run, print_shares

GREY_STILLS = {"ps_nuts.pgm": "null", "skimage_gravel.png": "crop=256:256"}


def time_job(
    bench: Bench, job: str, source: Path, chain: str, seconds: float, gigabytes: float = 2
) -> Run:
    output = bench.build / "bench" / ("out.png" if source.suffix == ".png" else "out.mp4")
    done = bench.typical("-i", source, "-vf", chain, output)
    bench.row(job, done.seconds, "s", at_most=seconds * bench.slowness())
    bench.row("    peak memory", done.peak_bytes / 1e9, "GB", at_most=gigabytes)
    print_shares(done.report["filters"][0]["timings"]["kernels"], done.seconds)
    return done


def time_threads(bench: Bench, source: Path, least: float) -> None:
    """Two separate jobs at once show how much the machine's second core gives at best.

    The figures are medians of three rounds, since a shared machine's speed drifts."""
    job = ["-i", str(source), "-vf", "gram", "-f", "null", "-"]
    single = [str(bench.build / "mottle"), "-v", "error", "-threads", "1", *job]
    gains, bounds = [], []
    for _ in range(3):
        one = bench.mottle("-threads", 1, *job).seconds
        gains.append(one / bench.mottle("-threads", 2, *job).seconds)
        with subprocess.Popen(single):
            bounds.append(2 * one / bench.mottle("-threads", 1, *job).seconds)
    bench.row("    speed over one thread's", statistics.median(gains), "times", at_least=least)
    bench.row("    that of two separate jobs", statistics.median(bounds), "times")


def time_with_peers(bench: Bench, job: str, source: Path, seconds: float, ratio: float) -> None:
    both = time_job(bench, job, source, "gram", seconds)
    output = bench.build / "bench/out.mkv"
    time_threads(bench, source, 1.65 if source.suffix == ".png" else 1.7)
    if bench.quick:
        print("skipped the prototype: --quick")
    elif peer := bench.peer("prototype.py", "-i", source, output):
        bench.row("    the prototype", peer.seconds, "s")
        bench.row("    speed over its", peer.seconds / both.seconds, "times", at_least=ratio)


def time_grey_still(bench: Bench, name: str, crop: str) -> None:
    """plenoptic's time is that of its synthesis alone."""
    source, ours, theirs = (bench.build / f"bench/{kind}.mkv" for kind in ("grey", "out", "peer"))
    if not (bench.data / "data/stills" / name).exists():
        print(f"skipped {name}: it needs the reference data")
        return
    bench.mottle("-i", bench.data / "data/stills" / name, "-vf", crop, source)
    seconds = bench.typical("-i", source, "-vf", "gram", ours).seconds
    bench.row(f"256x256 grey still, {name}", seconds, "s")
    if bench.quick:
        print("skipped plenoptic: --quick")
    elif peer := bench.peer("peers.py", "-i", source, "-vf", "gram", theirs):
        bench.row("    plenoptic", peer.figure(), "s")
        bench.row("    speed over its", peer.figure() / seconds, "times", at_least=200)
        scores = [bench.peer("judge.py", "texture", source, made) for made in (ours, theirs)]
        own, other = (json.loads(score.printed)["vgg"] for score in scores if score)
        bench.row("    vgg score, against its", own, "", at_most=other)


def time_motion_gram(bench: Bench) -> None:
    seconds = json.loads(subprocess.check_output([bench.build / "bench/motion"]))["seconds"]
    bench.row("motion Gram, loss and gradient, 64x64x20", 1000 * seconds, "ms")
    if baseline := bench.baseline("motion"):
        bench.row("    speed over the baseline's", baseline / seconds, "times", at_least=200)


def run(bench: Bench) -> None:
    still, clip = bench.sample("pebbles", "256x256", 1), bench.sample("water", "128x128", 32)
    time_with_peers(bench, "256x256 colour still", still, 1.1, 20)
    time_job(bench, "the still, preset=fast", still, "gram=preset=fast", 1)
    time_job(bench, "the still, preset=best", still, "gram=preset=best", 30)
    for name, crop in GREY_STILLS.items():
        time_grey_still(bench, name, crop)
    time_with_peers(bench, "128x128, 32 frames", clip, 2.8, 10)
    whole = bench.whole_clip()
    time_job(bench, "352x288, 250 frames, preset=paper", whole, "gram=preset=paper", 15)
    if bench.quick:
        print("skipped the other presets on 352x288, 250 frames: --quick")
    else:
        time_job(bench, "352x288, 250 frames, preset=fast", whole, "gram=preset=fast", 25)
        time_job(bench, "352x288, 250 frames", whole, "gram", 120, 1.2)
        time_job(bench, "352x288, 250 frames, prior=patches", whole, "gram=prior=patches", 90)
    time_motion_gram(bench)
