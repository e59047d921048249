use crate::Desk;
use serde_json::Value;

const RANGE: &str = "--wavelength-nm 450:1700:50";

fn column(result: &Value, key: &str) -> Vec<f64> {
    result["rows"].as_array().unwrap().iter().map(|row| row[key].as_f64().unwrap()).collect()
}

#[test]
fn a_spectrum_is_written_and_does_not_depend_on_the_threads() {
    let desk = Desk::new();
    let one = desk.json(&format!("spectrum wrist {RANGE} --threads 1 -o out"));
    assert_eq!(one["rows"], desk.json(&format!("spectrum wrist {RANGE} --threads 3"))["rows"]);
    assert_ne!(one["rows"], desk.json(&format!("spectrum wrist {RANGE} --seed 2"))["rows"]);
    assert!(one["warnings"][0].as_str().unwrap().contains("vessels"));
    assert_eq!(desk.files_in("out"), ["report.html", "spectrum.csv"]);
    assert_eq!(desk.read("out/spectrum.csv").lines().count(), 1 + 26);
    assert_eq!(desk.read("out/report.html").matches("<svg").count(), 1);
}

#[test]
fn a_spreadsheets_spectrum_is_fitted_and_its_tissue_goes_under_a_probe() {
    let desk = Desk::new();
    let person = "--set tissue.skin_tone=dark --set physiology.venous_saturation_percent=50";
    let truth = desk.json(&format!("spectrum forearm {RANGE} {person} --precision 0.005"));
    let rows = column(&truth, "wavelength_nm").into_iter().zip(column(&truth, "reflectance")).rev();
    let rows: String =
        rows.map(|(nm, share)| format!("{};{:.2}\r\n", nm / 1e3, 100.0 * share).replace('.', ",")).collect();
    let text = format!("\u{feff}Left arm\r\n\r\nWavelength (\u{b5}m);R (%)\r\n{rows}");
    desk.write("arm.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());

    let fitted = desk.json("spectrum --fit arm.csv -o arm");
    assert!(fitted["fit"]["rms_error"]["value"].as_f64().unwrap() < 0.006, "{}", fitted["fit"]);
    assert_eq!(desk.read("arm/report.html").matches("<svg").count(), 2);
    // The error that is reported is that of the file that is written.
    let again = desk.json(&format!("spectrum arm/tissue.toml {RANGE}"));
    assert_eq!(column(&again, "reflectance"), column(&fitted, "reflectance"));

    let board =
        desk.json("show glucose-nicu --set physiology.heart_rate_bpm=140 --set tissue.site=arm/tissue.toml");
    let parameters = &fitted["fit"]["parameters"];
    assert_eq!(board["tissue"]["layers"][1]["composition"]["melanosome_fraction"], parameters[0]["value"]);
    assert_eq!(board["physiology"]["venous_saturation_percent"], parameters[2]["value"]);
    assert_eq!(board["physiology"]["heart_rate_bpm"], 140.0);
    assert!(board["notes"].to_string().contains("arm.csv, column R (%)"));
}

#[test]
fn what_cannot_be_traced_or_fitted_is_refused() {
    let desk = Desk::new();
    let rows: String = (500..700).step_by(10).map(|nm| format!("{nm},0.3,0.4\n")).collect();
    desk.write("two.csv", format!("nm,left,right\n{rows}"));
    for (arguments, part) in [
        ("", "SCENARIO"),
        (" forearm --column left", "--fit"),
        (" forearm --wavelength-nm 300", "from 400 to 1900"),
        (" forearm --photons 100", "too few"),
        (" --fit none.csv", "cannot be read"),
        (" --fit two.csv", "`--column`: left, right"),
        (" --fit two.csv --column rigth", "`right`"),
        (" --fit two.csv --column left --wavelength-nm 500", "needs 12 rows"),
        (" cuvette --fit two.csv --column left", "nothing to fit"),
    ] {
        desk.assert_refuses(&format!("spectrum{arguments}"), &[part]);
    }
}
