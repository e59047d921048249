"""Measures what EDF, MATLAB, Excel and WFDB files cost when they are large, or unpack to more than their limits."""

import math
import os
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from harness import PLETHSIM

MIB = 1 << 20
DAY_SAMPLES = 8_640_000
# Five seconds at 100 Hz hold six whole beats.
BEATS = struct.pack("<500h", *(round(20000 + 100 * math.sin(2 * math.pi * 0.012 * at)) for at in range(500)))


def edf(path: Path, samples: int) -> None:
    record = f"{'0':184}{512:<52}{samples // 500:<8}{5:<8}{1:<4}"
    signal = f"{'Pleth':104}{-32768:<8}{32767:<8}{-32768:<8}{32767:<88}{500:<40}"
    path.write_bytes((record + signal).encode() + BEATS * (samples // 500))


def mat(path: Path, samples: int) -> None:
    head = struct.pack("<8I2I8s2I", 6, 8, 6, 0, 5, 8, samples, 1, 1, 3, b"ppg", 3, 2 * samples)
    packer = zlib.compressobj(1)
    parts = [packer.compress(struct.pack("<2I", 14, len(head) + 2 * samples) + head)]
    parts += [packer.compress(BEATS * 120) for _ in range(samples // 60_000)]
    packed = b"".join([*parts, packer.flush()])
    path.write_bytes(f"{'MATLAB 5.0':126}IM".encode() + struct.pack("<2I", 15, len(packed)) + packed)


def workbook(path: Path, mebibytes: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("a", "w") as part:
        for _ in range(mebibytes):
            part.write(bytes(MIB))


def segments(path: Path, count: int) -> None:
    path.with_name("s.dat").write_bytes(BEATS)
    path.with_name("s.hea").write_text("s 1 100 500\ns.dat 16 1 16 0 0 0 0 PLETH\n")
    path.write_text(f"r/{count} 1 100\n" + "s 500\n" * count)


def flac(path: Path, samples: int) -> None:
    path.write_text(f"r 1 100 {samples}\nr.dat 516 1 16 0 0 0 0 PLETH\n")


# Each has its file, its size, and the words of its refusal if it is past a limit.
CASES: list[tuple[Callable[[Path, int], None], str, int, str | None]] = [
    (edf, "day.edf", DAY_SAMPLES, None),
    (mat, "day.mat", DAY_SAMPLES, None),
    (mat, "large.mat", 1_080_000_000, "limit of 2048 MiB"),
    (workbook, "large.xlsx", 600, "limit of 512 MiB"),
    (segments, "day.hea", DAY_SAMPLES // 500, None),
    (segments, "many.hea", 100_001, "limit of 100000 segments"),
    (flac, "large.hea", 520_000_001, "limit of 520000000 samples"),
]


def main() -> bool:
    is_met = True
    for make, name, size, refusal in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            make(path, size)
            command = [str(PLETHSIM), "analyze", str(path), "--rate-hz", "100"]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
                assert process.stderr
                said = process.stderr.read()
                _, status, usage = os.wait4(process.pid, 0)
        holds = refusal in said if refusal else status == 0
        is_met &= holds
        cost = f"{usage.ru_utime + usage.ru_stime:.2f} s and {usage.ru_maxrss / 1024:.0f} MiB"
        print(f"{name}: {cost}: {'met' if holds else 'MISSED ' + said}", flush=True)
    return is_met


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
