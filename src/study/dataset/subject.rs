//! Makes one subject of a dataset: its series block by block, and then its facts.

use super::DatasetStudy;
use crate::error::Result;
use crate::forward::{Lighting, Simulator};
use crate::physiology::{Rhythm, Waves};
use crate::recording::{Array, Recording, TrueBeat, Values};
use crate::scenario::population::DATASET;
use crate::study::effort::budgeted;
use crate::synthesis::Pulse;
use crate::transport::Engine;
use serde_json::{Value, json};

/// The labels whose means over its record each subject has.
const MEANS: [&str; 6] = [
    "heart_rate_bpm",
    "breathing_rate_per_min",
    "arterial_saturation_percent",
    "venous_saturation_percent",
    "blood_glucose_mmol_per_l",
    "temperature_c",
];

const SKIN_TONE: &str = "parameters/skin_tone";

/// What is known of a subject as a whole, by path. Each value is a number or a word, and null is NaN.
pub type Facts = Vec<(String, Value)>;

pub struct Subject {
    pub facts: Facts,
    pub beats: Vec<TrueBeat>,
}

impl DatasetStudy {
    /// `keep` gets the arrays of each block, with the number of its first frame.
    pub fn make_subject(
        &self,
        engine: &Engine,
        index: u64,
        keep: &mut dyn FnMut(usize, &[Array]) -> Result<()>,
    ) -> Result<Subject> {
        let drawn = self.population.subject(DATASET, index)?;
        let simulator = Simulator::trace(engine, budgeted(drawn.scenario)?)?.with_layout(&self.layout);
        let still = simulator.without_motion();
        let mut labeller = Labeller {
            waves: simulator.body().waves(),
            clean: still.lighting(),
            probe_channels: simulator.scenario().probe()?.channels.len(),
            sums: Vec::new(),
        };
        for (number, block) in simulator.blocks(engine.progress).enumerate() {
            let block = block?;
            let mut arrays = readings(&block);
            arrays.extend(labeller.labels(&block));
            keep(number * self.layout.block_frames, &arrays)?;
        }

        let beats = simulator.beats();
        let sinus_beats = beats.iter().filter(|beat| beat.rhythm == Rhythm::Sinus).count();
        let mut facts = vec![
            ("subjects/index".to_owned(), json!(index)),
            ("subjects/split".to_owned(), json!(drawn.split)),
            ("subjects/photons".to_owned(), json!(simulator.photons_traced())),
            ("subjects/sinus_fraction".to_owned(), json!(sinus_beats as f64 / beats.len() as f64)),
        ];
        facts.extend(
            labeller.sums.into_iter().map(|(path, sum)| (path, json!(sum / self.layout.frames as f64))),
        );
        facts.extend(beat_means(&beats));
        facts.extend(optical_facts(&simulator)?);
        facts.extend(
            drawn.parameters.iter().map(|(label, value)| (format!("parameters/{label}"), json!(value))),
        );
        let tissue = simulator.scenario().tissue()?;
        if tissue.skin_ita_deg.is_some() && facts.iter().all(|(path, _)| path != SKIN_TONE) {
            // Users group by the tone's name, so an angle is labelled with the nearest one too.
            facts.push((SKIN_TONE.to_owned(), json!(tissue.skin_tone.name())));
        }
        Ok(Subject { facts, beats })
    }
}

/// The means over a subject's beats of what only a circulation gives.
fn beat_means(beats: &[TrueBeat]) -> Facts {
    let Some(pressures) = beats.iter().map(|beat| beat.pressure).collect::<Option<Vec<_>>>() else {
        return Facts::new();
    };
    let sums: [(&str, f64); 3] = [
        ("systolic_mmhg", pressures.iter().map(|it| it.systolic_mmhg).sum()),
        ("diastolic_mmhg", pressures.iter().map(|it| it.diastolic_mmhg).sum()),
        ("arrival_time_s", beats.iter().map(|beat| beat.arrival_time_s).sum()),
    ];
    sums.map(|(name, sum)| (format!("means/{name}"), json!(sum / beats.len() as f64))).into()
}

/// A shard keeps real numbers in single precision.
fn singles(path: String, units: &str, values: impl Iterator<Item = f64>) -> Array<'_> {
    Array::new(path, units, Values::F32(values.map(|value| value as f32).collect()))
}

fn readings(block: &Recording) -> Vec<Array<'_>> {
    let mut arrays = Vec::new();
    for channel in &block.channels {
        let name = &channel.name;
        let delays_s = channel.start_s.iter().zip(&block.time_s).map(|(read, frame)| read - frame);
        arrays.extend(channel.logged_arrays(&block.format));
        arrays.push(singles(
            format!("channels/{name}/light"),
            "nA/mA",
            channel.light_na_per_ma.iter().copied(),
        ));
        arrays.push(singles(format!("channels/{name}/delay_s"), "s", delays_s));
        arrays.push(singles(
            format!("truth/photocurrent_na/{name}"),
            "nA",
            channel.true_photocurrent_na.iter().copied(),
        ));
    }
    arrays.extend(block.sensor_arrays());
    arrays
}

/// Makes the labels of each block, and sums those of which a subject has the mean.
struct Labeller<'a> {
    waves: Waves<'a>,
    /// The light of the same body when it keeps still.
    clean: Lighting<'a>,
    probe_channels: usize,
    /// The sum over the frames so far, by the path of its mean.
    sums: Vec<(String, f64)>,
}

impl Labeller<'_> {
    fn add_to_sum(&mut self, path: String, values: &[f64]) {
        let sum: f64 = values.iter().sum();
        match self.sums.iter_mut().find(|(known, _)| *known == path) {
            Some((_, total)) => *total += sum,
            None => self.sums.push((path, sum)),
        }
    }

    fn labels<'b>(&mut self, block: &'b Recording) -> Vec<Array<'b>> {
        let mut arrays = Vec::new();
        for series in &block.truth {
            arrays.push(singles(
                format!("truth/{}", series.name),
                &series.units,
                series.values.iter().copied(),
            ));
            if MEANS.contains(&series.name.as_str()) {
                self.add_to_sum(format!("means/{}", series.name), &series.values);
            }
        }
        let is_moving = |&time_s: &f64| self.waves.is_moving(time_s);
        let moving: Vec<f64> = block.time_s.iter().map(is_moving).map(f64::from).collect();
        self.add_to_sum("subjects/motion_fraction".to_owned(), &moving);
        arrays.push(singles("truth/masks/motion".to_owned(), "1", moving.into_iter()));
        for (column, channel) in block.channels.iter().enumerate() {
            let name = &channel.name;
            let unreadable: Vec<f64> = block.is_unreadable(channel).map(f64::from).collect();
            self.add_to_sum(format!("unreadable_fraction/{name}"), &unreadable);
            arrays.push(singles(format!("truth/masks/unreadable/{name}"), "1", unreadable.into_iter()));
            if column < self.probe_channels {
                let light = channel
                    .start_s
                    .iter()
                    .map(|&start_s| 1e9 * self.clean.at(column, start_s, 0.0).amps_per_ma);
                arrays.push(singles(format!("truth/clean/{name}"), "nA/mA", light));
            }
        }
        arrays
    }
}

fn optical_facts(simulator: &Simulator) -> Result<Facts> {
    let tissue = simulator.scenario().tissue()?;
    let mut facts = Vec::new();
    for (name, response) in simulator.channel_names().iter().zip(&simulator.states()[0].channels) {
        let is_lit = !response.lines.is_empty();
        let light = response.fraction();
        let pulse = is_lit.then(|| Pulse::new(response, tissue, &simulator.body().physiology).total);
        let figures = [
            ("detected_fraction", Some(light.value)),
            ("standard_error", Some(if is_lit { light.standard_error } else { response.detection_limit })),
            ("ac_over_dc", pulse.map(|it| it.value)),
            ("ac_over_dc_standard_error", pulse.map(|it| it.standard_error)),
        ];
        facts.extend(figures.map(|(figure, value)| (format!("optics/{name}/{figure}"), json!(value))));
    }
    Ok(facts)
}
