"""The heaviest kernels against this machine's peaks, and ours beside OpenBLAS's."""

import json
import subprocess

from harness import Bench


def output(bench: Bench, program: str, *arguments: object) -> str:
    command = [str(word) for word in (bench.build / "bench" / program, *arguments)]
    return subprocess.check_output(command, text=True)


def print_roofline(bench: Bench, peaks: dict[str, float], job: str, *arguments: object) -> None:
    """A kernel is bound by whichever peak it is nearer to."""
    print(job)
    counts = output(
        bench, "counted", "-v", "error", "-backend", "cpu", *arguments, "-f", "null", "-"
    )
    rows = {name: list(map(float, rest)) for name, *rest in map(str.split, counts.splitlines())}
    seconds, flops, _ = rows.pop("peak")
    peaks = peaks | {"flops": flops / seconds}
    bench.row("    peak of multiply-adds meanwhile", peaks["flops"] / 1e9, "GFLOP/s")
    for name, (seconds, flops, moved) in sorted(rows.items(), key=lambda row: -row[1][0]):
        share = max(flops / peaks["flops"], moved / peaks["bytes"]) / seconds
        rates = f"{flops / seconds / 1e9:.0f} GFLOP/s, {moved / seconds / 1e9:.1f} GB/s"
        bench.row(f"    {name} {seconds:.2f} s, {rates}", 100 * share, "%", at_least=50)


def run(bench: Bench) -> None:
    peaks = json.loads(output(bench, "peaks"))
    bench.row("peak of multiply-adds", peaks["flops"] / 1e9, "GFLOP/s")
    bench.row("peak of memory", peaks["bytes"] / 1e9, "GB/s")
    whole = ["-i", bench.whole_clip(), "-vf"]
    print_roofline(
        bench, peaks, "gram, one block of 352x288", *whole, "gram=learn=36", "-frames:v", 36
    )
    print_roofline(
        bench, peaks, "spotnoise, 1280x720", *whole, "spotnoise=size=1280x720", "-frames:v", 400
    )
    for name, rate in json.loads(output(bench, "products")).items():
        bench.row(name, rate, "GFLOP/s")
