//! What is done to each subject: a few steps, each of which gives one record. Their sizes are assumed.

use crate::analysis::Target;
use crate::error::Result;
use crate::scenario::{Scenario, Setting};
use crate::seed::Seed;

/// The upper end of each plateau's band, which is this wide.
const PLATEAUS_PERCENT: [f64; 6] = [100.0, 95.0, 90.0, 85.0, 80.0, 75.0];
const BAND_PERCENT: f64 = 5.0;
/// The plateaus of a trial of venous saturation lie this much lower.
const VENOUS_DROP_PERCENT: f64 = 20.0;
const SAMPLES_MIN: [f64; 5] = [0.0, 30.0, 60.0, 90.0, 120.0];
const GLUCOSE_RISE_MMOL_PER_L: [f64; 2] = [2.0, 6.0];
const PULSES_LEFT: [f64; 4] = [1.0, 0.3, 0.1, 0.03];
const MOTION_HZ: [f64; 2] = [1.0, 3.0];
const MOTIONS: [(&str, &str); 4] = [
    ("coupling", "coupling_fraction = 0.05"),
    ("sloshing", "venous_fraction = 0.2"),
    ("lift", "lift_mm = 0.5"),
    ("tilt", "tilt_deg = 5"),
];

crate::choice::choices! {
    /// What is done to each subject.
    Protocol, "protocol" {
        /// One record, as the population draws it.
        Rest = "rest",
        /// Six plateaus of saturation, from 100 to 70 %.
        Desaturation = "desaturation",
        /// Five records in the two hours after a drink.
        GlucoseTolerance = "glucose-tolerance",
        /// Still, and with each kind of motion.
        Motion = "motion",
        /// With the whole pulse, and with 30, 10 and 3 % of it.
        LowPerfusion = "low-perfusion",
    }
}

/// Its name, and what makes its scenario from the subject's.
pub type Step = (String, Vec<Setting>);

impl Protocol {
    pub(super) fn for_target(target: Target) -> Self {
        match target {
            Target::ArterialSaturation | Target::VenousSaturation => Self::Desaturation,
            Target::Glucose => Self::GlucoseTolerance,
            _ => Self::Rest,
        }
    }

    pub(super) fn usual_target(self) -> Target {
        match self {
            Self::Desaturation => Target::ArterialSaturation,
            Self::GlucoseTolerance => Target::Glucose,
            Self::Rest | Self::Motion | Self::LowPerfusion => Target::HeartRate,
        }
    }

    /// The bundled draws that a subject in a laboratory does not have.
    pub(super) fn excludes(self) -> &'static [&'static str] {
        if self == Self::Rest {
            &[]
        } else {
            &["motion", "events.desaturation", "events.breath_hold", "events.apnoea"]
        }
    }

    pub(super) fn steps(self, subject: &Scenario, target: Target) -> Result<Vec<Step>> {
        let body = &subject.spec.physiology;
        let seed = Seed::new(subject.spec.seed).named("protocol");
        let set = |key: &str, value: String| {
            Setting::from_option("the protocol", &format!("physiology.{key}"), &value)
        };
        let within = |[least, most]: [f64; 2], number: usize| {
            least + (most - least) * seed.numbered(number as u64).uniform()
        };
        let mut steps: Vec<Step> = match self {
            Self::Rest => vec![("rest".to_owned(), Vec::new())],
            // Were the arteries to fall too, an oximeter that never sees a vein would seem to measure it.
            Self::Desaturation if target == Target::VenousSaturation => {
                let plateau = |(number, top): (usize, f64)| {
                    let band = [top - VENOUS_DROP_PERCENT - BAND_PERCENT, top - VENOUS_DROP_PERCENT];
                    (
                        format!("{} to {} %", band[0], band[1]),
                        vec![set("venous_saturation_percent", within(band, number).to_string())],
                    )
                };
                PLATEAUS_PERCENT.into_iter().enumerate().map(plateau).collect()
            }
            Self::Desaturation => {
                let gap = body.arterial_saturation_percent.at(0.0) - body.venous_saturation_percent.at(0.0);
                let plateau = |(number, top): (usize, f64)| {
                    let arterial = within([top - BAND_PERCENT, top], number);
                    let both = [("arterial", arterial), ("venous", (arterial - gap).clamp(2.0, 100.0))];
                    let settings = both.map(|(side, percent)| {
                        set(&format!("{side}_saturation_percent"), percent.to_string())
                    });
                    (format!("{} to {top} %", top - BAND_PERCENT), settings.into())
                };
                PLATEAUS_PERCENT.into_iter().enumerate().map(plateau).collect()
            }
            Self::GlucoseTolerance => {
                let rise = within(GLUCOSE_RISE_MMOL_PER_L, 0);
                let drink = format!(
                    "[{{ name = 'drink', kind = 'meal', start_s = 0, duration_s = 2700, glucose_rise_mmol_per_l = {rise} }}]"
                );
                let course =
                    subject.changed(&[set("events", "[]".to_owned()), set("events", drink)])?.body_until(0.0);
                let sample = |minutes: f64| {
                    // The tissue's fluid starts at a timeline's first value, so a step at once leaves it behind the plasma.
                    let state = course.mean_state(60.0 * minutes);
                    let timeline = format!(
                        "[[0, {}], [1e-6, {}]]",
                        state.tissue_glucose_mmol_per_l, state.blood_glucose_mmol_per_l
                    );
                    (format!("{minutes} min"), vec![set("blood_glucose_mmol_per_l", timeline)])
                };
                SAMPLES_MIN.map(sample).into()
            }
            Self::Motion => {
                let still = set("motion", "[]".to_owned());
                let third_s = subject.spec.duration_s / 3.0;
                let moved = |name: &str, keys: String| {
                    (
                        name.to_owned(),
                        vec![still.clone(), set("motion", format!("[{{ name = '{name}', {keys} }}]"))],
                    )
                };
                let steady = MOTIONS.iter().enumerate().map(|(number, (name, size))| {
                    moved(
                        name,
                        format!("{size}, frequency_hz = {}, bandwidth_hz = 1", within(MOTION_HZ, number)),
                    )
                });
                let loss = moved(
                    "loss of contact",
                    format!("loses_contact = true, bursts_s = [[{third_s}, {}]]", 2.0 * third_s),
                );
                [("still".to_owned(), vec![still.clone()])].into_iter().chain(steady).chain([loss]).collect()
            }
            Self::LowPerfusion => {
                let weakened = |left: f64| {
                    (
                        format!("{} % of the pulse", 100.0 * left),
                        vec![set("pulse_scale", (left * body.pulse_scale.at(0.0)).to_string())],
                    )
                };
                PULSES_LEFT.map(weakened).into()
            }
        };
        for (name, settings) in &mut steps {
            settings.push(Setting::new("seed", &seed.named(name).whole().to_string()));
        }
        Ok(steps)
    }
}
