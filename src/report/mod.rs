//! The report: one HTML file that needs no network.

pub mod analysis;
mod chart;
mod curves;
pub mod dataset;
pub mod design;
pub mod device;
mod geometry;
pub mod optimum;
mod page;
pub mod production;
mod section;
mod signals;
pub mod spectrum;
pub mod tables;
pub mod trial;

use crate::error::Result;
use crate::scenario::Scenario;
use crate::study::simulate::Findings;
use crate::study::summary::{ChannelSummary, Preview};
use crate::synthesis::Response;
use serde_json::json;

/// What the models take for granted, whatever the scenario says.
const MODEL_ASSUMPTIONS: [&str; 6] = [
    "Layers and vessels are endless and smooth, and scatter by Henyey and Greenstein's phase function.",
    "The bundled sites' scattering was fitted to forearms, and serves every site. Blood is 80 % water.",
    "Glucose's own spectrum was read from one published figure, and is taken to leave out the water that it displaces.",
    "Water's temperature coefficient is carried in a straight line beyond the 30 C to which it was measured.",
    "Dark skin differs from light skin in its melanin alone. Real oximeters read higher in dark skin than that explains.",
    "A vessel stays round as its wall moves. A wall is perfectly black unless it has a `surface`, which reflects every wavelength alike.",
];

pub fn simulation(scenario: &Scenario, findings: &Findings, responses: &[Response]) -> Result<String> {
    let Findings { simulation, previews } = findings;
    let tissue = scenario.tissue()?;
    let probe = scenario.probe()?;
    let frontend = scenario.frontend()?;
    let format = frontend.electronics().format();
    let detector = frontend.electronics().decay_detector();
    let mut channels = Vec::new();
    for (index, channel) in probe.channels.iter().enumerate() {
        let section = responses[index]
            .path_map
            .as_ref()
            .map(|map| section::cross_section(tissue, probe, channel, map).to_svg());
        channels.push(json!({
            "name": channel.name,
            "cross_section": section.transpose()?,
            "spectra": signals::spectra(probe, channel, &responses[index]).to_svg()?,
            "decay": detector.map(|detector| signals::decay(&detector, &simulation.channels[index], probe.channels.len()).to_svg()).transpose()?,
        }));
    }
    let mut tables = tables::of_trace(&simulation.trace);
    tables.splice(
        1..1,
        [tables::electronics(simulation), tables::supply(simulation), tables::flags(simulation)],
    );
    let waveform = |(column, preview): (&ChannelSummary, &Preview)| {
        Ok(
            json!({ "name": column.name, "chart": signals::waveform(&format, frontend.frame_rate_hz, preview).to_svg()? }),
        )
    };
    let waveforms: Vec<_> = simulation.channels.iter().zip(previews).map(waveform).collect::<Result<_>>()?;
    let context = json!({
        "name": scenario.name,
        "description": scenario.spec.description,
        "duration_s": scenario.spec.duration_s.to_string(),
        "frames": simulation.frames,
        "traces": simulation.traces,
        "model": simulation.trace.model,
        "photons": simulation.photons,
        "seed": scenario.spec.seed,
        "caveat": format.caveat,
        "plots_samples": detector.is_some_and(|detector| detector.adc.is_some()),
        "warnings": simulation.warnings,
        "tables": tables,
        "board": geometry::board(probe).to_svg()?,
        "channels": channels,
        "waveforms": waveforms,
        "origins": origins(scenario),
    });
    page::render(include_str!("simulation.html"), &context)
}

/// Where a scenario's values come from, for the macro `provenance`.
fn origins(scenario: &Scenario) -> serde_json::Value {
    let has_composition = scenario.spec.tissue.as_ref().is_some_and(|tissue| tissue.has_composition());
    json!({
        "assumptions": scenario.assumptions,
        "model_assumptions": MODEL_ASSUMPTIONS,
        "notes": scenario.spec.notes,
        "data_sources": if has_composition { crate::optics::sources() } else { Vec::new() },
        "scenario": scenario.to_toml(),
    })
}
