//! Scores a home-made heart-rate algorithm on a virtual cohort, beside the bundled one.

use plethsim::{Machine, Readings, Scenario, Setting, Silent, TrialAlgorithm, TrialOptions};
use std::sync::Arc;

/// Counts the times that the light falls more steeply than half of its steepest fall.
fn rate_by_edges(readings: &Readings) -> Result<Option<Vec<f64>>, String> {
    let (_, light) =
        readings.columns.iter().find(|(name, _)| name == "infrared").ok_or("there is no infrared")?;
    let falls: Vec<i64> = light.windows(8).map(|window| window[0] - window[7]).collect();
    let threshold = falls.iter().max().ok_or("the record is too short")? / 2;
    let edges = falls.windows(2).filter(|pair| pair[0] <= threshold && pair[1] > threshold).count();
    Ok(Some(vec![60.0 * edges as f64 * readings.frame_rate_hz / light.len() as f64]))
}

fn main() -> plethsim::Result<()> {
    // Neither algorithm stands up to motion, so the subjects keep still.
    let settings = [Setting::new("duration_s", "20"), Setting::new("population.without", "['motion']")];
    let scenario = Scenario::load("oximeter-patch", &settings)?;
    let algorithms = vec![
        TrialAlgorithm::Named("heart-rate".into()),
        TrialAlgorithm::Function("edges".into(), Arc::new(rate_by_edges)),
    ];
    let trial =
        plethsim::trial(&scenario, &TrialOptions::new(20, algorithms), None, &Machine::default(), &Silent)?;
    println!("{}", trial.summary.join("\n"));
    Ok(())
}
