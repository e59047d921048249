//! Finds the spacing at which each channel of an oximeter has its best pulse, for light and for dark skin.

use plethsim::{Machine, Scenario, Setting, Silent, Sweep};

fn main() -> plethsim::Result<()> {
    let settings =
        [Setting::new("precision", "0.05"), Setting::new("design.skin_tones", "['light', 'dark']")];
    let scenario = Scenario::load("oximeter-patch", &settings)?;
    let sweep = Sweep::default().with_spacing_mm((2..=10).map(f64::from).collect());
    let design = plethsim::design(&scenario, &sweep, None, &Machine::default(), &Silent)?;
    for channel in &design.channels {
        println!("{}: {}", channel.name, channel.advice.join(" "));
    }
    Ok(())
}
