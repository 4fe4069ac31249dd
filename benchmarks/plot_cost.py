"""Figures, indices and exports of a store of 10^7 rows, against `pilenet info`. The argument 8 gives 10^8."""

import sys
import tempfile
from pathlib import Path

from large_grid import measure, write_grid


def main(folder, power):
    store = folder / "store"
    measure("sweep", write_grid(folder, power, checks=False), "--out", store)
    size = sum(path.stat().st_size for path in (store / "data").iterdir())
    info = measure("info", store).seconds
    print(f"10^{power} rows, {size / 1e6:.0f} MB; `pilenet info`: {info:.1f} s")
    figures = ["", "settlement --x cap_ratio --by spacing", "cost --x spacing --y pile_length", "--x spacing --best"]
    others = ["sensitivity", *(f"query --export {folder}/rows.{kind}" for kind in ("parquet", "nc") if power < 8)]
    for job in (*(f"plot {figure}" for figure in figures), *others):
        command, *arguments = job.split()
        ran = measure(command, store, *arguments)
        written = f"; {Path(arguments[-1]).stat().st_size / size:.2f} of the store's size" if command == "query" else ""
        print(f"{job}: {ran.seconds:.1f} s, {ran.seconds / info:.1f} times info, peak {ran.peak_mb:.0f} MB{written}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        main(Path(scratch_folder), int(sys.argv[1]) if sys.argv[1:] else 7)
