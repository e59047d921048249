//! Takes real recordings through the algorithms of a trial, in the form that the simulated device would have given.

use super::cohort::{Cohort, Group, Visit, spread_failures};
use super::options::Readings;
use super::result::AlgorithmScores;
use super::windows::Shown;
use crate::analysis::{Channel, MOVING_G, Record, Target, median};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::recording::ACCELEROMETER_COLUMNS;

/// Wavelengths within this share of each other are one colour.
const SAME_COLOUR_SHARE: f64 = 0.08;
/// Readings that are not whole numbers are scaled by a power of ten, so that the largest is at least this.
const LEAST_FULL_SCALE: f64 = 1e6;
/// Above this RMS acceleration a wrist moves as in running.
const VIGOROUS_G: f64 = 0.55;

/// One person's recording, whose times start at 0.
pub struct RealRecording {
    pub name: String,
    pub record: Record,
    /// The time and the value of each reading of the reference.
    pub reference: Vec<[f64; 2]>,
}

/// The name of the device's channel of the same colour. A lone channel without a colour is the device's first.
fn name_on(device: &Record, record: &Record, channel: usize) -> String {
    let own = &record.channels[channel];
    let is_alike = |other: &&Channel| match own.wavelength_nm.zip(other.wavelength_nm) {
        Some((own_nm, other_nm)) => (own_nm / other_nm - 1.0).abs() < SAME_COLOUR_SHARE,
        None => record.channels.len() == 1,
    };
    let is_free = |other: &&Channel| record.channels.iter().all(|any| any.name != other.name);
    let has_its_name = device.channels.iter().any(|other| other.name == own.name);
    let alike = device.channels.iter().filter(is_free).find(is_alike).filter(|_| !has_its_name);
    alike.map_or(&own.name, |other| &other.name).clone()
}

/// A missing value repeats the last.
fn whole_numbers(values: impl Iterator<Item = f64> + Clone, scale: f64) -> Vec<i64> {
    let mut last = values.clone().find(|value| value.is_finite()).unwrap_or(0.0);
    let whole = |value: f64| {
        last = if value.is_finite() { value } else { last };
        (scale * last).round() as i64
    };
    values.map(whole).collect()
}

impl RealRecording {
    fn frame_rate_hz(&self) -> f64 {
        median(self.record.times_s.windows(2).map(|pair| pair[1] - pair[0])).map_or(1.0, f64::recip)
    }

    /// To the end of its last frame.
    pub fn duration_s(&self) -> f64 {
        self.record.times_s.last().map_or(0.0, |last_s| last_s + self.frame_rate_hz().recip())
    }

    /// Its light has any drive taken out already, so the columns of drive and gain hold still.
    fn readings(&self, cohort: &Cohort, windows_s: Vec<[f64; 2]>) -> Readings {
        let (device, layout) = cohort.device();
        let record = &self.record;
        let mut columns = Vec::<(String, Vec<i64>)>::new();
        let mut companions = Vec::new();
        for (at, channel) in record.channels.iter().enumerate() {
            let light = Vec::from_iter(channel.light());
            let largest = light.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
            let is_whole = light.iter().all(|value| value.is_nan() || value.fract() == 0.0);
            let scale = if is_whole {
                1.0
            } else {
                10f64.powf((LEAST_FULL_SCALE / largest).log10().ceil().min(300.0))
            };
            let name =
                Some(name_on(device, record, at)).filter(|name| columns.iter().all(|taken| taken.0 != *name));
            let name = name.unwrap_or_else(|| channel.name.clone());
            let constant = |value: i64| vec![value; light.len()];
            companions.push((format!("{name}_drive"), constant(1)));
            let flags = light.iter().map(|value| value.is_nan().into()).collect();
            companions.push((format!("{name}_{}", layout.format.logged_flag.name()), flags));
            if layout.format.logs_gain {
                companions.push((format!("{name}_range_pa"), constant(1_000_000)));
                companions.push((format!("{name}_offset_counts"), constant(0)));
            }
            columns.push((name, whole_numbers(light.iter().copied(), scale)));
        }
        columns.extend(companions);
        for (axis, name) in
            ACCELEROMETER_COLUMNS.iter().enumerate().filter(|_| !record.accelerations_g.is_empty())
        {
            let values_g = record.accelerations_g.iter().map(|g| f64::from(g[axis]));
            columns.push(((*name).to_owned(), whole_numbers(values_g, 1e3)));
        }
        Readings { frame_rate_hz: self.frame_rate_hz(), time_s: record.times_s.clone(), columns, windows_s }
    }

    /// NaN where the reference has no reading.
    fn truth(&self, target: Target, span_s: [f64; 2]) -> f64 {
        let [first, end] =
            span_s.map(|limit_s| self.reference.partition_point(|point| point[0] < limit_s - 1e-9));
        let mean =
            self.reference[first..end].iter().map(|point| point[1]).sum::<f64>() / (end - first) as f64;
        if target == Target::Fibrillation { mean.round() } else { mean }
    }

    /// None without an accelerometer.
    fn motion_group(&self, span_s: [f64; 2]) -> Option<Group> {
        let [first, end] =
            span_s.map(|limit_s| self.record.times_s.partition_point(|&time_s| time_s < limit_s));
        let rows = self.record.accelerations_g.get(first..end)?;
        // Gravity turns as the limb does, so each second is taken about its own mean.
        let variance = |second: &[[f32; 3]]| {
            let about_its_mean = |axis: usize| {
                let values = || second.iter().map(|g| f64::from(g[axis]));
                let mean = values().sum::<f64>() / second.len() as f64;
                values().map(|g| (g - mean).powi(2)).sum::<f64>() / second.len() as f64
            };
            (0..3).map(about_its_mean).sum::<f64>()
        };
        let per_second = (rows.len() as f64 / (span_s[1] - span_s[0])).max(2.0) as usize;
        let rms_g = median(rows.chunks(per_second).map(variance))?.sqrt();
        let rank = [MOVING_G, VIGOROUS_G].iter().filter(|&&edge_g| rms_g > edge_g).count();
        Some(Group { by: "motion", rank, name: ["still", "moving", "moving hard"][rank].to_owned() })
    }

    /// `subject` is its number among the recordings.
    pub fn visits(&self, subject: usize, cohort: &Cohort, progress: &dyn Progress) -> Result<Vec<Visit>> {
        let windows_s = cohort.windowing.map(|windowing| windowing.spans_s(self.duration_s()));
        let spans_s = windows_s.clone().unwrap_or_else(|| vec![[0.0, self.duration_s()]]);
        let readings = self.readings(cohort, windows_s.unwrap_or_default());
        let replies =
            Shown::new(&self.record, &readings).replies(&Vec::from_iter(&cohort.under_test), progress)?;
        let visit = |(window, span_s): (usize, [f64; 2])| Visit {
            subject,
            span_s,
            groups: [Group { by: "recording", rank: subject, name: self.name.clone() }]
                .into_iter()
                .chain(self.motion_group(span_s))
                .collect(),
            truths: cohort.under_test.iter().map(|tested| self.truth(tested.target, span_s)).collect(),
            replies: replies.iter().map(|of_an_algorithm| of_an_algorithm[window].clone()).collect(),
            ..Visit::default()
        };
        let mut visits = Vec::from_iter(spans_s.into_iter().enumerate().map(visit));
        spread_failures(&mut visits);
        Ok(visits)
    }

    /// Refuses what could not be scored, before any subject is simulated.
    pub fn check(&self, cohort: &Cohort) -> Result<()> {
        /// A stray time stamp could ask for any number of windows.
        const MOST_WINDOWS: usize = 500_000;
        let duration_s = self.duration_s();
        let fault = match cohort.windowing.map(|windowing| windowing.count(duration_s)) {
            Some(0) => format!("it lasts {duration_s:.1} s, which is less than one window"),
            Some(count) if count > MOST_WINDOWS => {
                format!("it has more than the limit of {MOST_WINDOWS} windows")
            }
            _ => return Ok(()),
        };
        Err(Error::Input(format!("{}: {fault}", self.name)))
    }
}

/// Spearman's correlation between the algorithms' main scores in two cohorts. None for fewer than three that have both.
pub fn rank_correlation(simulated: &[AlgorithmScores], real: &[AlgorithmScores]) -> Option<f64> {
    let both =
        simulated.iter().zip(real).filter_map(|(one, other)| Some([one.main_value()?, other.main_value()?]));
    let pairs = Vec::from_iter(both);
    // Equal scores share their ranks, which are counted from the middle.
    let ranks = |side: usize| {
        let order = |own: &[f64; 2]| {
            pairs.iter().map(|other| f64::from(own[side].total_cmp(&other[side]) as i8)).sum::<f64>()
        };
        Vec::from_iter(pairs.iter().map(order))
    };
    let [ours, theirs] = [0, 1].map(ranks);
    let dot = crate::numeric::dot;
    let correlation = dot(&ours, &theirs) / (dot(&ours, &ours) * dot(&theirs, &theirs)).sqrt();
    (pairs.len() >= 3 && correlation.is_finite()).then_some(correlation)
}
