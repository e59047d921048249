"""`plethsim calibrate` for a whole device, on two real recordings."""

import pytest
from product import DATA, plethsim, write_scenario

# The defaults of the EmotiBit's firmware. The recordings do not say whether they were kept.
EMOTIBIT = {
    "sample_rate_hz": 400,
    "driver": {"drive_ma": 9.4},
    "receiver": {"pulse_us": 215, "range_na": 4096, "averages": 16},
}


@pytest.mark.parametrize("record", ["airway", "sit_stand"])
def test_an_emotibits_recording_is_matched(record, tmp_path):
    board = write_scenario(tmp_path / "board.toml", parts=["max30101"], tissue={"site": "fingertip"}, frontend=EMOTIBIT)
    recording = DATA / "people" / f"rest_emotibit_{record}_raw.csv"
    options = ["--rate-hz", 25, "--reference-saturation", "spo2", "--precision", 0.02, "-o", tmp_path / "fitted.toml"]
    result = plethsim("calibrate", board, recording, *options)
    print(*result["summary"], *result["warnings"], sep="\n")
    assert len(result["figures"]) == 6
    for it in result["figures"]:
        measured, before, after = it["measured"], it["before"]["value"], it["after"]["value"]
        print(f"{it['channel']} {it['figure']}: measured {measured:.3g}, {before:.3g} before and {after:.3g} after")
        assert abs(after / measured - 1) < 0.2
    plethsim("simulate", tmp_path / "fitted.toml", "--duration-s", 5, "-o", tmp_path / "out")
