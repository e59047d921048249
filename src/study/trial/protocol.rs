//! What is done to each subject: a few steps, each of which gives one record. Their sizes are assumed, but for those of movement.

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
/// Two mechanisms by themselves. Coupling has the size of the three-colour recordings' artefact in red light, and
/// sloshing that of theirs in green.
const MOTIONS: [(&str, &str); 2] =
    [("coupling", "coupling_fraction = 0.003"), ("sloshing", "venous_fraction = 0.03")];

/// One activity of a protocol. The ranges are about those of BAMI-2's odd-numbered people.
struct Stage {
    kind: &'static str,
    /// When it starts in the protocol `exercise`, as a share of the record.
    start_share: f64,
    effort_fraction: [f64; 2],
    cadence_per_min: Option<[f64; 2]>,
}

const STAGES: [Stage; 3] = [
    Stage { kind: "standing", start_share: 0.0, effort_fraction: [0.1, 0.32], cadence_per_min: None },
    Stage {
        kind: "walking",
        start_share: 0.25,
        effort_fraction: [0.25, 0.45],
        cadence_per_min: Some([92.0, 114.0]),
    },
    Stage {
        kind: "running",
        start_share: 0.65,
        effort_fraction: [0.7, 0.95],
        cadence_per_min: Some([152.0, 174.0]),
    },
];
const EXERCISE_S: f64 = 300.0;
const SLEEP_S: f64 = 600.0;
const RHYTHMS: [(&str, Option<&str>); 4] = [
    ("sinus", None),
    ("ventricular ectopics", Some("ventricular-ectopics")),
    ("atrial ectopics", Some("atrial-ectopics")),
    ("fibrillation", Some("atrial-fibrillation")),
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
        /// Still, standing, walking and running, and with each kind of motion by itself.
        Motion = "motion",
        /// With the whole pulse, and with 30, 10 and 3 % of it.
        LowPerfusion = "low-perfusion",
        /// Five minutes of standing, walking and then running, scored by window.
        Exercise = "exercise",
        /// In sinus rhythm, with each kind of ectopic beat, and in fibrillation.
        Rhythm = "rhythm",
        /// Ten minutes asleep, in which half of the subjects have apnoea.
        Sleep = "sleep",
    }
}

/// Its name, and what makes its scenario from the subject's.
pub type Step = (String, Vec<Setting>);

impl Protocol {
    pub(super) fn for_target(target: Target) -> Self {
        match target {
            Target::ArterialSaturation | Target::VenousSaturation => Self::Desaturation,
            Target::Glucose => Self::GlucoseTolerance,
            Target::Fibrillation => Self::Rhythm,
            Target::Apnoea => Self::Sleep,
            _ => Self::Rest,
        }
    }

    pub(super) fn usual_target(self) -> Target {
        match self {
            Self::Desaturation => Target::ArterialSaturation,
            Self::GlucoseTolerance => Target::Glucose,
            Self::Rest | Self::Motion | Self::LowPerfusion | Self::Exercise => Target::HeartRate,
            Self::Rhythm => Target::Fibrillation,
            Self::Sleep => Target::Apnoea,
        }
    }

    /// The bundled draws that a subject in a laboratory does not have.
    pub(super) fn excludes(self) -> &'static [&'static str] {
        match self {
            Self::Rest | Self::Sleep => &[],
            Self::Rhythm => &["motion", "events"],
            _ => &["motion", "events.desaturation", "events.breath_hold", "events.apnoea"],
        }
    }

    /// The scenario from which its subjects are drawn. What the user has given stays.
    pub(super) fn prepared(self, scenario: &Scenario) -> Result<Scenario> {
        let has_people = scenario.spec.tissue.as_ref().is_some_and(|tissue| tissue.has_composition());
        let (base, duration_s) = match self {
            Self::Exercise => (Some("active"), Some(EXERCISE_S)),
            Self::Sleep => (Some("night"), Some(SLEEP_S)),
            Self::Motion => (None, None),
            _ => return Ok(scenario.clone()),
        };
        let defaults = [
            ("population.base", base.filter(|_| has_people).map(str::to_owned)),
            ("duration_s", duration_s.map(|seconds| seconds.to_string())),
            // With an activity, the population draws each subject's strap and limb.
            (
                "physiology.activities",
                (self != Self::Sleep).then(|| "[{ name = 'still', kind = 'still' }]".to_owned()),
            ),
        ];
        let lacking = defaults.into_iter().filter(|(path, _)| !scenario.gives_by_the_user(path));
        let settings =
            lacking.filter_map(|(path, value)| Some(Setting::from_option("the protocol", path, &value?)));
        scenario.changed(&Vec::from_iter(settings))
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
        let activity = |(number, stage): (usize, &Stage), start_s: f64| {
            let Stage { kind, effort_fraction, cadence_per_min, .. } = *stage;
            let effort = within(effort_fraction, 10 + number);
            let cadence =
                cadence_per_min.map(|range| format!(", cadence_per_min = {}", within(range, 20 + number)));
            let cadence = cadence.unwrap_or_default();
            format!(
                "{{ name = '{kind}', kind = '{kind}', start_s = {start_s}, effort_fraction = {effort}{cadence} }}"
            )
        };
        // A list that is set is merged with the one before it, so that one is emptied first.
        let only =
            |list: &str, entries: &str| vec![set(list, "[]".to_owned()), set(list, format!("[{entries}]"))];
        let mut steps: Vec<Step> = match self {
            Self::Rest | Self::Sleep => vec![(self.to_string(), Vec::new())],
            Self::Exercise => {
                let stages = STAGES
                    .iter()
                    .enumerate()
                    .map(|stage| activity(stage, stage.1.start_share * subject.spec.duration_s));
                vec![(self.to_string(), only("activities", &Vec::from_iter(stages).join(", ")))]
            }
            Self::Rhythm => {
                let event = |kind| {
                    format!("{{ name = 'rhythm', kind = '{kind}', start_s = 0, duration_s = 604800 }}")
                };
                RHYTHMS
                    .map(|(name, kind)| {
                        (name.to_owned(), only("events", &kind.map(event).unwrap_or_default()))
                    })
                    .into()
            }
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
                let third_s = subject.spec.duration_s / 3.0;
                let step = |name: &str, motion: &str, activity: &str| {
                    (name.to_owned(), [only("motion", motion), only("activities", activity)].concat())
                };
                let lying = "{ name = 'still', kind = 'still' }";
                let moved =
                    |name: &str, keys: String| step(name, &format!("{{ name = '{name}', {keys} }}"), lying);
                let active =
                    STAGES.iter().enumerate().map(|stage| step(stage.1.kind, "", &activity(stage, 0.0)));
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
                [step("still", "", lying)].into_iter().chain(active).chain(steady).chain([loss]).collect()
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
