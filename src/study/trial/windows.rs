//! The windows of a record that are scored, and each algorithm's answer for each of them.

use super::algorithm::{AlgorithmUnderTest, Reply};
use super::options::{Readings, TrialOptions};
use super::protocol::Protocol;
use crate::analysis::{Answer, Examination, Record, STEP_S, Target, WINDOW_S};
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::progress::{Progress, stop_if_cancelled};
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug)]
pub struct Windowing {
    pub window_s: f64,
    pub step_s: f64,
}

impl Windowing {
    /// None if each record gets one estimate.
    pub fn of(
        options: &TrialOptions,
        protocol: Protocol,
        under_test: &[AlgorithmUnderTest],
    ) -> Result<Option<Self>> {
        let has_beats = under_test.iter().any(|tested| tested.target == Target::Beats);
        let usual_s = (protocol == Protocol::Exercise && !has_beats).then_some(WINDOW_S);
        let refuse = |reason: String| Err(Error::Input(reason));
        let Some(window_s) = options.window_s.or(usual_s) else {
            return options.step_s.map_or(Ok(None), |_| {
                refuse(format!("{} needs {}", OptionName::StepS, OptionName::WindowS))
            });
        };
        let step_s = options.step_s.unwrap_or(window_s * STEP_S / WINDOW_S);
        if has_beats {
            refuse(format!("{} needs a target that is one number, and not `beats`", OptionName::WindowS))
        } else if !(1.0..=1e6).contains(&window_s) {
            refuse(format!("{} must be from 1 to 1e6", OptionName::WindowS.with(window_s)))
        } else if !(0.1..=1e6).contains(&step_s) {
            refuse(format!("{} must be from 0.1 to 1e6", OptionName::StepS.with(step_s)))
        } else {
            Ok(Some(Self { window_s, step_s }))
        }
    }

    pub fn count(self, duration_s: f64) -> usize {
        (((duration_s - self.window_s) / self.step_s + 1e-6).floor() + 1.0) as usize
    }

    /// All that fit into a record that starts at time 0.
    pub fn spans_s(self, duration_s: f64) -> Vec<[f64; 2]> {
        let span_s = |number: usize| [0.0, self.window_s].map(|part_s| number as f64 * self.step_s + part_s);
        (0..self.count(duration_s)).map(span_s).collect()
    }
}

/// The mean of the rates whose windows lie within a span, or else the rate of the nearest window.
fn course_within(points: &[[f64; 2]], [start_s, end_s]: [f64; 2]) -> Reply {
    let middle_s = 0.5 * (start_s + end_s);
    let reach_s = 0.5 * (end_s - start_s - WINDOW_S).max(0.0) + 0.5 * STEP_S;
    let [first, end] =
        [-reach_s, reach_s].map(|offset_s| points.partition_point(|point| point[0] < middle_s + offset_s));
    match &points[first..end] {
        [] => Reply::NoAnswer("there is no pulse in this window".to_owned()),
        within => {
            Reply::Features(vec![within.iter().map(|point| point[1]).sum::<f64>() / within.len() as f64])
        }
    }
}

/// One record, in the forms in which algorithms take it. It is examined only if one of them asks.
pub struct Shown<'a> {
    record: &'a Record,
    readings: &'a Readings,
    examination: OnceCell<Answer<Examination<'a>>>,
}

impl<'a> Shown<'a> {
    pub fn new(record: &'a Record, readings: &'a Readings) -> Self {
        Self { record, readings, examination: OnceCell::new() }
    }

    fn examination(&self) -> &Answer<Examination<'a>> {
        self.examination.get_or_init(|| Examination::new(self.record))
    }

    /// For each algorithm, its reply for each of the readings' windows, or else one for the whole record.
    pub fn replies(
        &self,
        under_test: &[&AlgorithmUnderTest],
        progress: &dyn Progress,
    ) -> Result<Vec<Vec<Reply>>> {
        let spans_s = &self.readings.windows_s;
        if spans_s.is_empty() {
            return under_test.iter().map(|tested| Ok(vec![self.reply(tested, progress)?])).collect();
        }
        let at_once = under_test.iter().map(|tested| self.replies_at_once(tested, progress));
        let at_once: Vec<Option<Vec<Reply>>> = at_once.collect::<Result<_>>()?;
        let one_by_one = Vec::from_iter((0..under_test.len()).filter(|&at| at_once[at].is_none()));
        let mut replies = Vec::from_iter(at_once.into_iter().map(Option::unwrap_or_default));
        for &span_s in spans_s.iter().filter(|_| !one_by_one.is_empty()) {
            stop_if_cancelled(progress)?;
            let record = self.record.window(span_s.map(|time_s| time_s - 1e-9));
            let readings = self.readings.window(span_s);
            let window = Shown::new(&record, &readings);
            for &at in &one_by_one {
                let reply = match replies[at].last() {
                    Some(failure @ Reply::Failure(_)) => failure.clone(),
                    _ if record.times_s.is_empty() => {
                        Reply::NoAnswer("the recording has a gap here".to_owned())
                    }
                    _ => window.reply(under_test[at], progress)?,
                };
                replies[at].push(reply);
            }
        }
        Ok(replies)
    }

    fn reply(&self, tested: &AlgorithmUnderTest, progress: &dyn Progress) -> Result<Reply> {
        if let Some(algorithm) = tested.bundled() {
            let features =
                self.examination().as_ref().map_err(Clone::clone).and_then(|it| algorithm.features(it));
            return Ok(features.map_or_else(|reason| Reply::NoAnswer(reason.0), Reply::Features));
        }
        Ok(tested.reply_of(tested.call(self.readings, progress)?))
    }

    /// None for an algorithm that gives one answer for all that it is shown, and so must be shown each window by itself.
    fn replies_at_once(
        &self,
        tested: &AlgorithmUnderTest,
        progress: &dyn Progress,
    ) -> Result<Option<Vec<Reply>>> {
        let spans_s = &self.readings.windows_s;
        let for_all = |reply: Reply| Some(vec![reply; spans_s.len()]);
        if let Some(algorithm) = tested.bundled() {
            let course = algorithm
                .has_course()
                .then(|| algorithm.course(self.examination().as_ref().map_err(Clone::clone)?));
            return Ok(match course {
                None => None,
                Some(Err(reason)) => for_all(Reply::NoAnswer(reason.0)),
                Some(Ok(points)) => {
                    Some(spans_s.iter().map(|&span_s| course_within(&points, span_s)).collect())
                }
            });
        } else if tested.learns() {
            return Ok(None);
        }
        Ok(match tested.call(self.readings, progress)? {
            Err(message) => for_all(Reply::Failure(message)),
            Ok(Some(numbers)) if numbers.len() == spans_s.len() => {
                Some(numbers.into_iter().map(|number| tested.reply_of(Ok(Some(vec![number])))).collect())
            }
            Ok(Some(numbers)) if numbers.len() > 1 => for_all(Reply::Failure(format!(
                "it gave {} numbers for {} windows",
                numbers.len(),
                spans_s.len()
            ))),
            Ok(_) => None,
        })
    }
}
