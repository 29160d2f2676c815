"""`spotnoise` from a whole clip to nowhere: the first frame, the steady rate, and memory."""

from harness import Bench, Run, print_shares


def stream(bench: Bench, options: str, frames: int) -> Run:
    chain = f"spotnoise={options}"
    return bench.mottle(
        "-i", bench.whole_clip(), "-vf", chain, "-frames:v", frames, "-f", "null", "-"
    )


def time_stream(
    bench: Bench, options: str, frames: int, rate: float = 0, first: float = 0, peak: float = 0
) -> None:
    """The steady rate is that of the frames by which a long run exceeds a run of one."""
    short, long = stream(bench, options, 1), stream(bench, options, 1 + frames)
    steady = frames / (long.seconds - short.seconds)
    name = "spotnoise=" + options.split(":with=")[0]
    bench.row(name, steady, "frames/s", at_least=rate / bench.slowness())
    bench.row("    first frame", short.seconds, "s", at_most=first * bench.slowness())
    bench.row("    peak memory", long.peak_bytes / 1e9, "GB", at_most=peak)
    print_shares(long.report["filters"][0]["timings"]["kernels"], long.seconds)


def run(bench: Bench) -> None:
    flames = bench.sample("flames", "128x128", 32)
    time_stream(bench, "size=352x288", 2000, rate=300, first=3)
    time_stream(bench, "size=1280x720", 400, rate=60, peak=2)
    time_stream(bench, "size=1920x1080", 1000, rate=60, peak=2)
    time_stream(bench, f"size=1280x720:mix=0.3:with={flames}", 300)
    time_stream(bench, "histogram=1", 1000)
    time_stream(bench, "layout=keep", 1000)
