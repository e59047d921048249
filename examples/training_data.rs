//! Makes labelled records of a few subjects in memory. `plethsim::dataset` writes many of them to files.

use plethsim::{Machine, Scenario, Setting, Silent, Simulator};

fn main() -> plethsim::Result<()> {
    let scenario = Scenario::load("oximeter-patch", &[Setting::new("duration_s", "10")])?;
    for index in 0..3 {
        let recording =
            Simulator::new(&scenario.subject(index)?, &Machine::default(), &Silent)?.record(&Silent)?;
        let red = recording.channel("red").expect("the scenario has this channel");
        let saturation = recording.truth("arterial_saturation_percent").expect("every record has this label");
        println!(
            "subject {index}: {} readings, {} beats, saturation {:.1} %",
            red.readings.len(),
            recording.beats.len(),
            saturation[0]
        );
    }
    Ok(())
}
