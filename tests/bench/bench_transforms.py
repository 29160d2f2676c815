"""Our Fourier transforms beside FFTW's, at sizes of video and at each vector level."""

from bench_kernels import output
from harness import Bench


def run(bench: Bench) -> None:
    for size, level, *rates in map(str.split, output(bench, "transforms").splitlines()):
        own, fftw, measured = map(float, rates)
        # The limit is what makes `auto` right.
        bench.row(f"transforms of {size}, {level}, one thread", own, "GFLOP/s", at_least=fftw)
        bench.row("    with -transforms fftw", fftw, "GFLOP/s")
        bench.row("    FFTW alone: measured plans, its widest vectors", measured, "GFLOP/s")
