//! Takes one subject through the protocol.

use super::algorithm::{AlgorithmUnderTest, Reply};
use super::options::{Readings, TrialOptions};
use super::protocol::Protocol;
use super::truth::truth;
use crate::analysis::{Examination, Record, Target};
use crate::error::{Error, Result};
use crate::forward::instrument::instrument;
use crate::forward::{Simulator, layout};
use crate::frontend::Flag;
use crate::option_name::OptionName;
use crate::physiology::Body;
use crate::recording::{Instrument, Layout};
use crate::scenario::Scenario;
use crate::scenario::population::Population;
use crate::study::effort::budgeted;
use crate::synthesis::Pulse;
use crate::transport::Engine;
use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

/// A record is held in memory for the algorithms.
const MOST_SAMPLES: u64 = 50_000_000;
/// The edges of the groups by perfusion, in per cent.
const PERFUSIONS_PERCENT: [f64; 3] = [0.3, 1.0, 3.0];
const PERFUSION_NAMES: [&str; 4] = ["under 0.3 %", "0.3 to 1 %", "1 to 3 %", "over 3 %"];

/// The subjects of one scenario.
struct Arm {
    population: Population,
    /// The device as its maker knows it, without any subject's tolerances.
    instrument: Instrument,
    layout: Arc<Layout>,
    /// The steps that this scenario can take.
    steps: Vec<String>,
}

pub struct Cohort {
    arms: Vec<Arm>,
    mix_fraction: f64,
    pub protocol: Protocol,
    pub under_test: Vec<AlgorithmUnderTest>,
    /// Subjects from this number on are for calibration.
    scored: usize,
    pub warnings: Vec<String>,
}

/// Some records that are scored together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    /// What the records are grouped by, such as `skin_tone`.
    pub by: &'static str,
    /// Its place among the groups of that kind.
    rank: usize,
    pub name: String,
}

/// One record of one subject.
pub struct Visit {
    pub subject: usize,
    pub groups: Vec<Group>,
    pub duration_s: f64,
    pub beats_s: Vec<f64>,
    /// These two go by algorithm.
    pub truths: Vec<f64>,
    pub replies: Vec<Reply>,
    pub warnings: Vec<String>,
    /// Whether a trace ran out of photons, or found no light.
    pub falls_short: bool,
    pub spoilt: Vec<Spoilt>,
    /// The time that was spent on making the record, and on the algorithms.
    pub making_s: f64,
    pub answering_s: f64,
}

/// A channel most of whose reads in a record have a flag that makes them useless.
pub struct Spoilt {
    pub channel: String,
    pub flag: Flag,
}

/// One record, in the forms in which a trial needs it.
struct Recorded {
    /// As the bundled algorithms take it.
    record: Record,
    /// As the user's algorithms take it. It is empty if there are none.
    readings: Readings,
    spoilt: Vec<Spoilt>,
}

impl Arm {
    fn new(
        scenario: &Scenario,
        protocol: Protocol,
        under_test: &[AlgorithmUnderTest],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let population = Population::without(scenario, protocol.excludes())?;
        let instrument = instrument(scenario)?;
        let template = &population.template;
        let mut steps = Vec::new();
        let mut widest = layout(&population.template)?;
        warnings.extend(population.warnings.clone());
        for (name, settings) in protocol.steps(template, under_test[0].target)? {
            match template.changed(&settings) {
                Ok(step) if protocol == Protocol::Motion => widest = layout(&step)?,
                Ok(_) => {}
                Err(error) if protocol == Protocol::Motion => {
                    warnings.push(format!("the step `{name}` is left out. In {error}"));
                    continue;
                }
                Err(error) => return Err(error),
            }
            steps.push(name);
        }
        let body = template.body_until(0.0);
        for tested in under_test {
            truth(tested.target, template, &body, &instrument.blank).map_err(|lack| {
                Error::Input(format!("{}: a trial of `{}` needs {lack}", scenario.name, tested.name))
            })?;
        }
        if widest.frames * widest.columns.len() as u64 > MOST_SAMPLES {
            return Err(Error::Input(format!(
                "`duration_s = {}` gives a record more than the limit of {MOST_SAMPLES} samples",
                scenario.spec.duration_s
            )));
        }
        Ok(Self { population, instrument, layout: Arc::new(widest), steps })
    }
}

impl Cohort {
    pub fn new(
        scenario: &Scenario,
        options: &TrialOptions,
        protocol: Protocol,
        under_test: Vec<AlgorithmUnderTest>,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let mix_fraction = options.mix.as_ref().map_or(0.0, |_| options.mix_fraction);
        let scenarios = [scenario].into_iter().chain(&options.mix);
        let arms: Vec<Arm> =
            scenarios.map(|it| Arm::new(it, protocol, &under_test, &mut warnings)).collect::<Result<_>>()?;
        if !(0.0..=1.0).contains(&mix_fraction) {
            return Err(Error::Input(format!(
                "{} must be from 0 to 1",
                OptionName::MixFraction.with(mix_fraction)
            )));
        } else if arms.iter().any(|arm| arm.layout.columns != arms[0].layout.columns) {
            return Err(Error::Input(format!("{} needs a scenario with the same channels", OptionName::Mix)));
        }
        Ok(Self { arms, mix_fraction, protocol, under_test, scored: options.subjects as usize, warnings })
    }

    /// The number of its arm, and its scenario. The streams are not a dataset's, on which a model may have been trained.
    pub fn subject(&self, number: usize) -> Result<(usize, Scenario)> {
        let (stream, index) =
            if number < self.scored { ("trial", number) } else { ("calibration", number - self.scored) };
        let so_far = |count: usize| (count as f64 * self.mix_fraction + 0.5) as usize;
        let arm = so_far(index + 1) - so_far(index);
        Ok((arm, self.arms[arm].population.subject(stream, index as u64)?.scenario))
    }

    /// Takes one subject through the protocol's steps, each of which gives a record.
    pub fn visits(&self, engine: &Engine, number: usize) -> Result<Vec<Visit>> {
        let (arm_number, subject) = self.subject(number)?;
        let arm = &self.arms[arm_number];
        let mut steps = self.protocol.steps(&subject, self.under_test[0].target)?;
        steps.retain(|(name, _)| arm.steps.contains(name));
        let mut visits = Vec::<Visit>::new();
        let mut last_simulator = None::<Simulator>;
        for (rank, (name, settings)) in steps.into_iter().enumerate() {
            let start = Instant::now();
            let scenario = budgeted(subject.changed(&settings)?)?;
            if !self.under_test.iter().any(|tested| self.is_asked(tested, number)) {
                // The best constant needs the truth alone.
                visits.push(self.unanswered(number, arm, &scenario, &scenario.body()));
                continue;
            }
            let simulator = match &last_simulator {
                Some(last) => last.follow_with(engine, scenario)?,
                None => Simulator::trace(engine, scenario)?,
            };
            let simulator = last_simulator.insert(simulator.with_layout(&arm.layout));
            let Recorded { record, readings, spoilt } = self.record(engine, arm, simulator)?;
            let mut visit = self.unanswered(number, arm, simulator.scenario(), simulator.body());
            visit.groups = groups(simulator, record.infrared())?;
            visit.groups.push(Group { by: "step", rank, name });
            if self.arms.len() > 1 {
                visit.groups.push(Group { by: "population", rank: arm_number, name: subject.name.clone() });
            }
            visit.warnings = simulator.pose_warnings().collect();
            visit.spoilt = spoilt;
            visit.falls_short = falls_short(simulator);
            visit.making_s = start.elapsed().as_secs_f64();
            let examination = OnceCell::new();
            for (at, tested) in
                self.under_test.iter().enumerate().filter(|(_, tested)| self.is_asked(tested, number))
            {
                visit.replies[at] = match visits.last().map(|earlier| &earlier.replies[at]) {
                    Some(failure @ Reply::Failure(_)) => failure.clone(),
                    _ => tested.ask(
                        || examination.get_or_init(|| Examination::new(&record)),
                        &readings,
                        engine.progress,
                    )?,
                };
            }
            visit.answering_s = start.elapsed().as_secs_f64() - visit.making_s;
            visits.push(visit);
        }
        for at in 0..self.under_test.len() {
            if let Some(failure @ Reply::Failure(_)) = visits.last().map(|last| last.replies[at].clone()) {
                visits.iter_mut().for_each(|visit| visit.replies[at] = failure.clone());
            }
        }
        Ok(visits)
    }

    /// Only an algorithm that learns sees the calibration subjects.
    fn is_asked(&self, tested: &AlgorithmUnderTest, subject: usize) -> bool {
        subject < self.scored || tested.learns()
    }

    /// A visit with its truth, and nothing else yet.
    fn unanswered(&self, subject: usize, arm: &Arm, scenario: &Scenario, body: &Body) -> Visit {
        let truth_of = |tested: &AlgorithmUnderTest| {
            truth(tested.target, scenario, body, &arm.instrument.blank).unwrap_or(f64::NAN)
        };
        let has_beats = self.under_test.iter().any(|tested| tested.target == Target::Beats);
        Visit {
            subject,
            groups: Vec::new(),
            duration_s: scenario.spec.duration_s,
            beats_s: body.beats().iter().filter(|_| has_beats).map(|beat| beat.systolic_peak_s).collect(),
            truths: self.under_test.iter().map(truth_of).collect(),
            replies: vec![Reply::NoAnswer(String::new()); self.under_test.len()],
            warnings: Vec::new(),
            falls_short: false,
            spoilt: Vec::new(),
            making_s: 0.0,
            answering_s: 0.0,
        }
    }

    fn record(&self, engine: &Engine, arm: &Arm, simulator: &Simulator) -> Result<Recorded> {
        let mut record = arm.instrument.blank.clone();
        let columns = arm.layout.logged().into_iter().map(|logged| (logged.name, Vec::new())).collect();
        let mut readings = Readings { frame_rate_hz: arm.layout.frame_rate_hz, time_s: Vec::new(), columns };
        let has_users = self.under_test.iter().any(AlgorithmUnderTest::is_the_users);
        let columns = arm.layout.columns.iter().enumerate();
        let mut flagged: Vec<_> =
            columns.flat_map(|(at, _)| [Flag::Clipped, Flag::TimedOut].map(|flag| (at, flag, 0))).collect();
        for block in simulator.blocks(engine.progress) {
            let block = block?;
            for (at, flag, reads) in &mut flagged {
                *reads += block.channels[*at].flagged(*flag).filter(|&is_set| is_set).count();
            }
            arm.instrument.append(&mut record, &block.frame_arrays())?;
            if has_users {
                for (time_s, values) in block.log() {
                    readings.time_s.push(time_s);
                    readings
                        .columns
                        .iter_mut()
                        .zip(values)
                        .for_each(|((_, column), value)| column.push(value));
                }
            }
        }
        flagged.retain(|&(_, _, reads)| 2 * reads > record.times_s.len());
        let spoilt = flagged
            .iter()
            .map(|&(at, flag, _)| Spoilt { channel: arm.layout.columns[at].clone(), flag })
            .collect();
        Ok(Recorded { record, readings, spoilt })
    }
}

fn falls_short(simulator: &Simulator) -> bool {
    let spec = &simulator.scenario().spec;
    simulator.states().iter().any(|trace| {
        let ran_out = spec.photons.is_none() && trace.ledger.photons >= spec.max_photons;
        ran_out || trace.channels.iter().any(|response| response.lines.is_empty())
    })
}

/// Perfusion is the true AC/DC of the infrared channel, or without one of the channel where it is largest.
fn groups(simulator: &Simulator, infrared: Option<usize>) -> Result<Vec<Group>> {
    let tissue = simulator.scenario().tissue()?;
    let physiology = &simulator.body().physiology;
    let channels = simulator.states()[0].channels.iter().enumerate();
    let lit = channels.filter(|(at, response)| {
        infrared.is_none_or(|infrared| infrared == *at) && !response.lines.is_empty()
    });
    let percent = lit
        .map(|(_, response)| 100.0 * Pulse::new(response, tissue, physiology).total.value.abs())
        .fold(0.0, f64::max);
    let band = PERFUSIONS_PERCENT.iter().filter(|&&edge| percent >= edge).count();
    let movements: Vec<&str> = physiology.motion.iter().map(|motion| motion.name.as_str()).collect();
    let motion = if movements.is_empty() { "still".to_owned() } else { movements.join(" and ") };
    Ok(vec![
        Group { by: "skin_tone", rank: tissue.skin_tone as usize, name: tissue.skin_tone.name().to_owned() },
        Group { by: "perfusion", rank: band, name: PERFUSION_NAMES[band].to_owned() },
        Group { by: "motion", rank: movements.len(), name: motion },
    ])
}
