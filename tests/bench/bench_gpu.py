"""What jobs ask of a GPU, counted by the stand-in for one. No time is measured."""

import json
import subprocess

from harness import Bench


def run(bench: Bench) -> None:
    counts = json.loads(subprocess.check_output([bench.build / "tests/cuda/count_work"], text=True))
    bench.row("cuFFT plans for a 256x256 still", counts["still"]["plans"], "", at_most=15)
    bench.row(
        "copies to set up a 128x128x16 clip", counts["clip"]["set_up_copies"], "", at_most=200
    )
    bench.row("launches for a 720p metamer frame", counts["metamer_launches"], "", at_most=60)
    for name in ("still", "clip"):
        each = counts[name]
        job = f"one evaluation of gram, the {name}"
        bench.row(f"{job}: waits", each["waits"], "", at_most=1)
        bench.row(f"{job}: copied", each["copied_bytes"] / 1e3, "kB", at_most=4)
        bench.row(f"{job}: launches by the host", each["launches"], "", at_most=1)
        print(
            f"    {each['kernels']} kernels and library calls,"
            f" {each['bytes'] / 1e9:.2f} GB, {each['flops'] / 1e9:.1f} GFLOP"
        )
