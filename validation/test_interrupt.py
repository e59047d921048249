"""Ctrl-C keeps the best layout that a search has found."""

import json
import signal
import subprocess

from product import EXECUTABLE, plethsim

PATH = "probe.detectors.photodiode.position_mm.0"


def test_an_interrupted_search_writes_its_best_layout(tmp_path):
    # Each try waits longer, until the starting layout has been traced. The whole search takes 40 times as long as that.
    options = ["--free", f"{PATH}=0:6", "--precision", "0.002", "--skin-tones", "none"]
    command = [EXECUTABLE, "optimize", "oximeter-patch", *options, "-o", tmp_path, "--json"]
    for wait_s in (2, 4, 8, 16, 32):
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            try:
                run.wait(wait_s)
            except subprocess.TimeoutExpired:
                run.send_signal(signal.SIGINT)
            printed, _ = run.communicate(timeout=60)
        assert run.returncode == 1
        if printed:
            break
    found = json.loads(printed)
    assert not found["is_complete"]
    assert plethsim("show", tmp_path / "best.toml")["probe"]["detectors"][0]["position_mm"][0] == found["values"][PATH]
