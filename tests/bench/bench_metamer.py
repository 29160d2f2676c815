"""`metamer` from an H.264 film to nowhere, with a gaze that always moves, and odak beside it."""

import math
import sys

from harness import Bench, print_shares

FRAMES = 600
PEER_FRAMES = 4


def frame_rate(bench: Bench, size: str, least: float = 60) -> float:
    """Of the whole command."""
    film, track = bench.build / f"bench/film-{size}.mp4", bench.build / "bench/gaze.csv"
    if not film.exists():
        repeated = f"loop=-1:{PEER_FRAMES * 3},settb=1/25,setpts=N"
        water = bench.sample("water", size, PEER_FRAMES * 3)
        bench.mottle("-i", water, "-vf", repeated, "-frames:v", FRAMES, "-crf", 23, film)
    rows = (
        f"{i / 25},{0.5 + 0.4 * math.sin(i / 7):.4f},{0.5 + 0.4 * math.cos(i / 11):.4f}\n"
        for i in range(FRAMES)
    )
    track.write_text("time,x,y\n" + "".join(rows))
    done = bench.typical("-i", film, "-vf", f"metamer=ppd=16:track='{track}'", "-f", "null", "-")
    if len({tuple(gaze) for gaze in done.report["gaze"]}) != FRAMES:
        sys.exit("the gaze did not move on every frame")
    timings = done.report["timings"]
    bench.row(
        f"metamer, {size}", FRAMES / done.seconds, "frames/s", at_least=least / bench.slowness()
    )
    bench.row(
        "    the filter alone", FRAMES / (timings["sending"] + timings["rendering"]), "frames/s"
    )
    print_shares(timings["kernels"], done.seconds)
    return FRAMES / done.seconds


def run(bench: Bench) -> None:
    rate = frame_rate(bench, "512x512")
    water = bench.sample("water", "512x512", PEER_FRAMES)
    if odak := bench.peer("peers.py", "-i", water, "-vf", "metamer", "odak.mkv"):
        bench.row("    odak, its synthesis alone", PEER_FRAMES / odak.figure(), "frames/s")
        bench.row("    speed over its", rate * odak.figure() / PEER_FRAMES, "times", at_least=300)
    frame_rate(bench, "1280x720")
    frame_rate(bench, "1920x1080", least=40)
    still = bench.sample("pebbles", "512x512", 1)
    done = bench.mottle("-i", still, "-vf", "metamer=mode=full", bench.build / "bench/out.png")
    job = "metamer=mode=full, a 512x512 still"
    bench.row(job, done.seconds, "s", at_most=30 * bench.slowness())
    print_shares(done.report["timings"]["kernels"], done.seconds)
    for model, colours, limit in (("energy", "gray", 8), ("texture", "rgb24", 30)):
        chain = f"format={colours},metamer=model={model}"
        done = bench.mottle("-i", still, "-vf", chain, bench.build / "bench/out.png")
        job = f"metamer=model={model}, a 512x512 still in {colours}"
        bench.row(job, done.seconds, "s", at_most=limit * bench.slowness())
