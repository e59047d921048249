"""Inputs that are easy to misread, and scenes that are hard to trace, give their right results."""

import concurrent.futures
import math
import shlex
import subprocess

import h5py
import numpy as np
import pytest
from product import DATA, EXCISED_SITES, EXECUTABLE, plethsim

FILES = DATA.parent / "faults" / "files"
SCENARIOS = DATA.parent / "faults" / "scenarios"


def run(command, folder=FILES):
    return plethsim(*shlex.split(command), folder=folder)


def refusal(command, folder=FILES):
    done = subprocess.run([EXECUTABLE, *shlex.split(command)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("arguments", "ratio"),
    [
        ("first_sample_low.csv", 0.5),
        ("one_column_blanks.csv --rate-hz 50", None),
        ("two_columns_blanks.csv --rate-hz 50", 0.5),
        ("accelerometer.csv", None),
        ("shimmer_id.csv", None),
        ("boot_lines.txt --rate-hz 50 --red 1 --ir 2", 0.5),
        ("footer_stop_time.csv --ir LEDC1 --red LEDC2", 0.5),
        ("key_value.txt --rate-hz 50", 0.5),
        ("plotter_labels.txt --rate-hz 50", 0.5),
        ("nul_first.txt --rate-hz 50 --red 1 --ir 2", 0.5),
        ("opensignals.txt", None),
        ("irled.csv", 0.5),
        ("filtered_then_raw.csv", 0.5),
        ("nine_hz.csv", None),
        ("frames_1hz.hea", None),
        ("multi.hea", None),
        ("flac.hea", None),
        ("slash.hea", None),
    ],
)
def test_a_log_gives_its_pulse(arguments, ratio):
    found = run(f"analyze {arguments}")
    assert found["heart_rate_bpm"] == pytest.approx(72, abs=0.3)
    assert ratio is None or found["ratio_of_ratios"] == pytest.approx(ratio, abs=0.015)
    assert not any("upside down" in warning for warning in found["warnings"])


def test_a_buffer_of_100_samples_at_25_hz_is_enough(tmp_path):
    rows = (FILES / "irled.csv").read_text().splitlines()[1:200:2]
    (tmp_path / "buffer.csv").write_text("\n".join(["time_s,ir,red", *rows]))
    assert run("analyze buffer.csv", tmp_path)["heart_rate_bpm"] == pytest.approx(72, abs=1)


def test_what_is_no_pulse_gives_no_rate(tmp_path):
    assert run("analyze counter.csv --rate-hz 250")["heart_rate_bpm"] is None
    for bpm in (250, 270, 300):
        run(f"simulate oximeter-patch --photons 10000 --set physiology.heart_rate_bpm={bpm} -o o", tmp_path)
        assert run("analyze o", tmp_path)["heart_rate_bpm"] in (None, pytest.approx(bpm, rel=0.01))


def test_a_pulse_is_still_found_under_a_strong_fast_tone(tmp_path):
    table = np.loadtxt(FILES / "irled.csv", delimiter=",", skiprows=1)
    for hz in (5.5, 7.1):
        lights = table[:, 1:] + 1500 * np.sin(2 * np.pi * hz * table[:, :1])
        np.savetxt(tmp_path / "log.csv", np.c_[table[:, 0], lights], "%.2f", ",", header="time_s,ir,red")
        assert run("analyze log.csv", tmp_path)["heart_rate_bpm"] == pytest.approx(72, abs=2)


def test_swapped_channels_are_suspected():
    assert "may be swapped" in str(run("analyze swapped.csv")["warnings"])


def test_curves_keep_their_own_wavelengths():
    def span_nm(command):
        curve = run(command)["probe"]["emitters"][0]["spectrum_curve"]
        return [round(curve[0][0]), round(curve[-1][0])]

    setting = """show led.toml --set 'probe.emitters.red.spectrum_curve={{ file = "{}", column = "{}" }}'"""
    assert span_nm("show own_axes.toml") == [900, 970]
    assert span_nm(setting.format("two_curves_own_axes.csv", "red")) == [640, 675]
    assert span_nm(setting.format("wpd_two_datasets.csv", "ir"))[0] == 900
    response = "show oximeter-patch --set probe.detectors.photodiode.response_curve="
    assert len(run(response + "wpd_same_x.csv")["probe"]["detectors"][0]["response_curve"]) == 5
    assert "red, ir" in refusal(response + "wpd_two_datasets.csv")


def test_a_spectrometers_noise_adds_no_light_and_its_dark_level_is_named():
    def trace(file):
        return run(f"trace led.toml --precision 0.02 --set probe.emitters.red.spectrum_curve={file}")

    clean_nm = trace("led_clean.txt")["channels"][0]["effective_wavelength_nm"]
    for file in ("led_noise.txt", "led_uv_noise.txt"):
        assert trace(file)["channels"][0]["effective_wavelength_nm"] == pytest.approx(clean_nm, abs=0.3)
    assert "dark level" in str(trace("led_dark_offset.txt")["warnings"])


def test_what_cannot_be_used_is_refused_for_its_cause(tmp_path):
    assert "absorbance" in refusal("spectrum --fit thorlabs_absorbance.csv")
    assert "quotes" in refusal("check quoted-format.toml", SCENARIOS)
    for file in ("flipped-shard.h5", "flipped-recording.h5"):
        assert "damaged" in refusal(f"export {file} -o {tmp_path}")
    assert not list(tmp_path.iterdir())


def test_mcml_files_with_a_mirror_an_endless_layer_or_another_version_run(tmp_path):
    for name in ("mirror", "inf", "version"):
        run(f"mcml {FILES / name}.mci", tmp_path)
        text = (tmp_path / "out.mco").read_text()
        shares = [float(line.split()[0]) for line in text.split("\nRAT")[1].splitlines()[1:5]]
        assert sum(shares) == pytest.approx(1, abs=1e-3)
        assert "nan" not in text.lower()


@pytest.mark.parametrize(
    ("file", "photons", "half_angle_deg", "diameters_mm"),
    [
        ("narrow-beam.toml", 200_000, 5, [0.05, 0.5]),
        ("narrow-beam-1deg.toml", 500_000, 1, [0.006981317, 0.017453297, 0.034906620, 0.104720712]),
    ],
)
def test_a_narrow_beam_in_air_has_honest_errors(file, photons, half_angle_deg, diameters_mm):
    exponent = math.log(0.5) / math.log(math.cos(math.radians(half_angle_deg))) + 1
    exact = [1 - math.cos(math.atan(diameter / 20)) ** exponent for diameter in diameters_mm]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        commands = [f"trace {file} --photons {photons} --seed {seed} --threads 1" for seed in range(40)]
        traces = list(pool.map(lambda command: run(command, SCENARIOS)["channels"], commands))
    z = [
        [(one["detected_fraction"] - right) / one["standard_error"] for one, right in zip(trace, exact, strict=False)]
        for trace in traces
    ]
    print(file, "has an RMS z by channel of", np.sqrt(np.mean(np.square(z), axis=0)).round(2))
    assert 0.8 < np.sqrt(np.mean(np.square(z))) < 1.25


def test_ambient_light_on_very_dark_skin_is_right_or_doubted():
    found = run(
        "trace green-wrist --set tissue.site=forearm.toml --set tissue.skin_tone=very-dark --photons 200000",
        EXCISED_SITES,
    )
    power = found["channels"][0]["ambient"]["power_nw"]
    print("ambient light in nW:", power)
    # By 25 million photons of commit 8c2fe12, which samples this light in another way.
    known_nw, known_error_nw = 1.836, 0.059
    allowed_nw = 4 * math.hypot(power["standard_error"], known_error_nw)
    assert abs(power["value"] - known_nw) < allowed_nw < known_nw or "ambient" in str(found["warnings"])


def test_no_more_than_all_the_light_is_lost():
    assert 0.5 < run("trace lost-over-one.toml --photons 64", SCENARIOS)["lost_fraction"] <= 1


def test_a_clipped_channel_has_no_ratio_and_one_led_has_one_current(tmp_path):
    found = run(f"simulate watch-four.toml --precision 0.05 -o {tmp_path}", SCENARIOS)
    clipped = [one for one in found["channels"] if one["clipped_reads"] == found["frames"]]
    assert clipped
    assert all(one["signal_to_noise_db"] is None for one in clipped)
    assert "at the same time" not in str(found["warnings"])
    found = run("check watch-four.toml --set frontend.channels.ir-n.drive_code=4", SCENARIOS)
    assert "19.9 mA for `ir-e` and 1.9 mA for `ir-n` at the same time" in str(found["warnings"])


def test_a_verdict_leads_with_what_matters():
    # The protocol `motion` has the sizes of real movement, under which this algorithm beats a constant.
    shaken = "physiology.motion=[{name='it',venous_fraction=0.2,frequency_hz=2.8,bandwidth_hz=0.2}]"
    [verdict] = run(f'trial oximeter-patch --algorithm heart-rate --set "{shaken}" --subjects 10')["summary"]
    assert "is worse than the best constant" in verdict
    settings = "probe.detectors.e.position_mm.0=5 probe.gap_mm=0.2 frontend.channels.green.drive_code=150"
    options = "".join(f" --set {it}" for it in [*settings.split(), f"'tissue.site={EXCISED_SITES}/forearm.toml'"])
    command = f"trial watch-rim.toml {options} --algorithm spo2-quadratic --subjects 10 --precision 0.05"
    [verdict] = run(command, SCENARIOS)["summary"]
    print(verdict)
    assert verdict.index("% of the records unanswered") < verdict.index("were clipped") < verdict.index("constant")


def test_a_design_keeps_an_led_between_its_walls():
    found = run("design watch-walls.toml --spacing-mm 3,4,5,6,8 --objective power --precision 0.06", SCENARIOS)
    for channel in found["channels"]:
        assert all(it is None or it["spacing_mm"] == 4 for it in (channel["typical"], channel["everyone"]))
        assert {"limit": "enclosure"}.items() <= channel["curve"][-1]["breaches"][0].items()


def test_a_design_says_that_sunlight_fills_the_range_and_advises_no_limit_above_it():
    found = run("design watch-open.toml --spacing-mm 2:10:2 --objective power --precision 0.1", SCENARIOS)
    assert "sunlight fills the range" in found["summary"][0]
    assert "max_range_fraction" not in str([channel["advice"] for channel in found["channels"]])


def test_a_design_says_first_that_no_spacing_serves_very_dark_skin():
    # The fault was found on this site. Today's fingertip has the palm's little melanin, and serves every tone.
    site = f"--set 'tissue.site={EXCISED_SITES}/fingertip.toml'"
    found = run(f"design arduino.toml --spacing-mm 3:10:0.5 --precision 0.03 {site}", SCENARIOS)
    assert found["summary"][0].startswith("No spacing of this sweep serves very-dark skin")
    assert found["channels"][0]["everyone"]["further_breaks"] == ["frame-time"]


def test_a_layer_that_light_hardly_meets_gets_no_warning():
    assert "muscle" not in str(run("trace glucose-nicu-neonate --precision 0.05")["warnings"])


def test_a_bundled_movement_can_be_set(tmp_path):
    setting = "physiology.motion.coupling.coupling_fraction=0.125"
    run(f"dataset oximeter-patch --subjects 30 --photons 2000 --duration-s 2 --set {setting} -o o", tmp_path)
    drawn = []
    for shard in (tmp_path / "o").glob("*.h5"):
        with h5py.File(shard) as file:
            drawn.extend(file["parameters/motion.coupling.coupling_fraction"][:])
    assert {value for value in drawn if not np.isnan(value)} == {0.125}
    run("dataset oximeter-patch --subjects 1 --set physiology.motion.coupling.acceleration_g=1 -o p", tmp_path)


def test_variance_reduction_over_a_black_floor_needs_no_more_photons_than_none():
    with_it = run("trace black-floor.toml", SCENARIOS)
    without = run("trace black-floor.toml --set variance_reduction=false", SCENARIOS)
    assert with_it["photons"] <= 1.2 * without["photons"]
    ours, plain = with_it["channels"][0], without["channels"][0]
    error = math.hypot(ours["standard_error"], plain["standard_error"])
    assert abs(ours["detected_fraction"] - plain["detected_fraction"]) < 4 * error


def test_check_gives_all_errors_at_once():
    def lines(*settings):
        return refusal("check oximeter-patch" + "".join(f" --set {setting}" for setting in settings)).splitlines()

    found = lines("duration_s=-1", "probe.gap=1", "physiology.heart_rate_bpm=fast")
    assert len(found) == 3
    assert all(key in "".join(found) for key in ("duration_s = -1", "`gap_mm`", "heart_rate_bpm"))
    assert len(lines("probe.channels.red.detector=none", "physiology.arterial_saturation_percent=0.97")) == 2


def test_other_forms_of_a_start_up_and_of_an_accelerometer(tmp_path):
    table = np.loadtxt(FILES / "irled.csv", delimiter=",", skiprows=1)
    time_s = table[:, :1]
    for share in (time_s > 0.1, 1 - np.exp(-time_s / 0.05), 1 - 0.3 * np.exp(-time_s / 0.2), 1 + 0.2 * (time_s > 7)):
        np.savetxt(tmp_path / "log.csv", np.c_[time_s, table[:, 1:] * share], "%.2f", ",", header="time_s,ir,red")
        found = run("analyze log.csv", tmp_path)
        assert [found["heart_rate_bpm"], found["ratio_of_ratios"]] == pytest.approx([72, 0.5], rel=0.03)
    rows = (FILES / "accelerometer.csv").read_text().splitlines()[1:]
    (tmp_path / "log.csv").write_text("\n".join(["time_s,a,b", *rows]))
    assert "Name the optical column" in str(run("analyze log.csv", tmp_path)["warnings"])
