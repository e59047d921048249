//! Summaries of samples.

use crate::numeric::dot;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn rms(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

fn central_moment(values: &[f64], power: i32) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(power)).sum::<f64>() / values.len() as f64
}

/// Of the values themselves, not of a population behind them.
pub fn deviation(values: &[f64]) -> f64 {
    central_moment(values, 2).sqrt()
}

/// The third standardised moment.
pub fn skewness(values: &[f64]) -> f64 {
    central_moment(values, 3) / deviation(values).powi(3)
}

/// Between neighbours it is linear. Values that are not finite are left out.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
    let place = share * values.len().checked_sub(1)? as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    Some(below + place.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(below) - below))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The least-squares slope of evenly spaced values, for each step.
pub fn trend(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let moment: f64 =
        values.iter().enumerate().map(|(index, value)| (index as f64 - 0.5 * (count - 1.0)) * value).sum();
    12.0 * moment / (count * (count * count - 1.0))
}

/// Less their least-squares line.
pub fn detrended(values: &[f64]) -> Vec<f64> {
    let level = mean(values);
    let slope = trend(values);
    let middle = 0.5 * (values.len() as f64 - 1.0);
    values.iter().enumerate().map(|(index, value)| value - level - slope * (index as f64 - middle)).collect()
}

/// The correlation of two signals whose means are 0.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(f64::MIN_POSITIVE)
}

/// The mean of the RMS in every run of `width` values.
pub fn mean_rolling_rms(values: &[f64], width: usize) -> f64 {
    let width = width.min(values.len());
    let mut squares = dot(&values[..width], &values[..width]);
    let mut total = squares.sqrt();
    for (leaving, entering) in values.iter().zip(&values[width..]) {
        squares = (squares + entering * entering - leaving * leaving).max(0.0);
        total += squares.sqrt();
    }
    total / (width as f64).sqrt() / (values.len() - width + 1) as f64
}

pub fn highest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

pub fn lowest(values: &[f64]) -> usize {
    (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

pub fn is_peak(values: &[f64], index: usize) -> bool {
    (1..values.len().saturating_sub(1)).contains(&index)
        && values[index] > values[index - 1]
        && values[index] >= values[index + 1]
}

/// Where a peak lies between samples, by a parabola through it and its neighbours.
pub fn vertex(values: &[f64], index: usize) -> f64 {
    if !is_peak(values, index) {
        return index as f64;
    }
    let [before, at, after] = [values[index - 1], values[index], values[index + 1]];
    index as f64 + 0.5 * (before - after) / (before - 2.0 * at + after)
}

/// The peaks with no higher chosen one nearer than `spacing` gives for their place, in order.
pub fn spaced_peaks(values: &[f64], spacing: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut peaks: Vec<usize> = (0..values.len()).filter(|&index| is_peak(values, index)).collect();
    peaks.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let mut is_shadowed = vec![false; values.len()];
    peaks.retain(|&peak| {
        let is_chosen = !is_shadowed[peak];
        if is_chosen {
            let reach = spacing(peak);
            is_shadowed[peak.saturating_sub(reach)..values.len().min(peak + reach + 1)].fill(true);
        }
        is_chosen
    });
    peaks.sort_unstable();
    peaks
}

/// Central differences, and 0 at the two ends.
pub fn slopes(values: &[f64]) -> Vec<f64> {
    let inner = values.windows(3).map(|three| 0.5 * (three[2] - three[0]));
    [0.0].into_iter().chain(inner).chain([0.0]).take(values.len()).collect()
}
