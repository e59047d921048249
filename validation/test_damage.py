"""A stored file with one wrong bit is refused, or gives the result of the clean file."""

import collections
import concurrent.futures
import random
import shutil
import subprocess

import h5py
import pytest
from product import EXECUTABLE, plethsim

FLIPS = 500
QUICK = ["oximeter-patch", "--photons", 4000, "--duration-s", 10]


def outcome(command, folder):
    """What the command printed and wrote, or None if it refused."""
    done = subprocess.run([EXECUTABLE, *command.split(), "--json"], cwd=folder, capture_output=True, timeout=60)
    assert done.returncode in (0, 2), (folder.name, done.stderr)
    written = {path.name: path.read_bytes() for path in folder.glob("out/*")}
    shutil.rmtree(folder / "out", ignore_errors=True)
    return (done.stdout, written) if done.returncode == 0 else None


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return changed


@pytest.mark.parametrize(
    ("making", "name", "commands"),
    [
        (["simulate"], "recording.h5", ["export file.h5 -o out", "analyze file.h5"]),
        (["dataset", "--subjects", 1], "shard-00000.h5", ["export file.h5 -o out"]),
    ],
)
def test_one_wrong_bit_never_changes_a_result(making, name, commands, tmp_path):
    plethsim(*making, *QUICK, "-o", tmp_path / "made")
    content = (tmp_path / "made" / name).read_bytes()

    def outcomes(bit):
        folder = tmp_path / f"bit-{bit}"
        folder.mkdir()
        (folder / "file.h5").write_bytes(content if bit is None else flipped(content, bit))
        found = [outcome(command, folder) for command in commands]
        shutil.rmtree(folder)
        return found

    clean = outcomes(None)
    assert None not in clean
    bits = random.Random(1).sample(range(8 * len(content)), FLIPS)
    refusals = collections.Counter()
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        for bit, found in zip(bits, pool.map(outcomes, bits), strict=True):
            for command, result, right in zip(commands, found, clean, strict=True):
                assert result is None or result == right, (command, bit)
                refusals[command] += result is None
    print(f"of {FLIPS} flips in {name}, refused:", dict(refusals))


def test_a_resumed_dataset_names_a_damaged_shard(tmp_path):
    command = ["dataset", "--subjects", 2, *QUICK, "-o", tmp_path]
    plethsim(*command)
    shard = tmp_path / "shard-00001.h5"
    content = shard.read_bytes()
    for path in ("time_s", "truth/beats/onset_s", "channels/infrared/reading"):
        with h5py.File(shard) as file:
            chunk = file[path].id.get_chunk_info(0)
        shard.write_bytes(flipped(content, 8 * (chunk.byte_offset + chunk.size // 2)))
        with pytest.raises(RuntimeError, match=rf"ended with 2: .*shard-00001.h5: `{path}`.*Remove it"):
            plethsim(*command)
    shard.unlink()
    assert plethsim(*command)["shards_made"] == 1
    assert shard.read_bytes() == content
