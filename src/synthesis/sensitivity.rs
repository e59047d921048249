//! How a channel's level and its pulse answer to a small change of the body.

use super::line::Line;
use super::pulse::{Pulse, Swings};
use super::response::Response;
use crate::numeric::{Jackknife, add_scaled, dot};
use crate::optics::Spectra;
use crate::physiology::{BodyState, Physiology};
use crate::tissue::Tissue;
use crate::transport::Moments;

/// The level is the logarithm of the light, and the pulse is its fall in a beat, over the light.
pub struct Sensitivity<'a> {
    response: &'a Response,
    physiology: &'a Physiology,
    swings: &'a Swings,
    /// For each line, the change of its variables from a beat's peak to its foot.
    beats: Vec<Vec<f64>>,
    light: Jackknife,
    pulse: Jackknife,
}

impl<'a> Sensitivity<'a> {
    /// The response must have light.
    pub fn new(
        response: &'a Response,
        tissue: &Tissue,
        physiology: &'a Physiology,
        pulse: &'a Pulse,
    ) -> Self {
        let none = Jackknife::default();
        let mut it =
            Self { response, physiology, swings: &pulse.swings, beats: Vec::new(), light: none, pulse: none };
        it.beats =
            response.lines.iter().map(|line| it.beat(line, &line.spectra, tissue, response.state)).collect();
        it.light = it.sum(|_, line, part| line.light_of(part));
        it.pulse = it.mean(|at, line, part| line.slope_of(part, &it.beats[at]));
        it
    }

    pub fn level_and_pulse(&self) -> [Jackknife; 2] {
        [self.light.map(f64::ln), self.pulse]
    }

    /// The first-order change of the level and of the pulse, in a body that is nearly the traced one.
    pub fn change_to(&self, tissue: &Tissue, state: BodyState) -> [Jackknife; 2] {
        self.change_with(|line| line.spectra, tissue, state)
    }

    /// The same, if all the light were absorbed as that of a slightly longer wavelength is.
    pub fn shift_by(&self, tissue: &Tissue, shift_nm: f64) -> [Jackknife; 2] {
        let shifted = |line: &Line| line.spectra.absorbing_as_at(line.spectra.wavelength_nm + shift_nm);
        self.change_with(shifted, tissue, self.response.state)
    }

    /// The level and the pulse if every wavelength were longer by a shift, as far as absorption goes, and were then
    /// detected so many times as well. `gain` takes the wavelength before the shift. It is second order in the change.
    pub fn retuned(&self, tissue: &Tissue, shift_nm: f64, gain: impl Fn(f64) -> f64) -> [Jackknife; 2] {
        struct Retuned {
            weight: f64,
            change: Vec<f64>,
            /// The first-order change of the line's level, which `weight` has in it.
            mean_change: f64,
            beat: Vec<f64>,
            /// The beat without its change of scattering. Its product with the change of absorption would be nearly all noise.
            absorbing_beat: Vec<f64>,
        }
        let state = self.response.state;
        let retuned = |line: &Line| {
            let spectra = line.spectra.absorbing_as_at(line.spectra.wavelength_nm + shift_nm);
            let change = line.change_with(&spectra, tissue, &state)[line.variables().absorptions()].to_vec();
            let beat = self.beat(line, &spectra, tissue, state);
            let mut absorbing_beat = beat.clone();
            absorbing_beat[line.variables().scatterings()].fill(0.0);
            Retuned {
                weight: gain(line.spectra.wavelength_nm) * line.log_gain(&change).exp(),
                mean_change: dot(&line.gradient, &change),
                change,
                beat,
                absorbing_beat,
            }
        };
        let lines: Vec<Retuned> = self.response.lines.iter().map(retuned).collect();
        // Each part keeps how its own paths differ from the mean, so that the jackknife sees that noise too.
        let light = self.sum(|at, line, part| {
            let Retuned { weight, change, mean_change, .. } = &lines[at];
            weight * ((1.0 - mean_change) * line.light_of(part) + line.slope_of(part, change))
        });
        let fall = self.sum(|at, line, part| {
            let Retuned { weight, change, mean_change, beat, absorbing_beat } = &lines[at];
            let by_the_paths = line.second_of(part, change, absorbing_beat)
                - mean_change * line.slope_of(part, absorbing_beat);
            weight * (line.slope_of(part, beat) + by_the_paths)
        });
        [light.map(f64::ln), fall.with(light, |fall, light| fall / light)]
    }

    /// The part of the pulse that comes from the small vessels of some regions.
    pub fn pulse_in(&self, counts: impl Fn(usize) -> bool) -> Jackknife {
        let weights = Vec::from_iter((0..self.swings.regions.len()).map(|region| f64::from(!counts(region))));
        let others =
            self.mean(|at, line, part| line.slope_of(part, &line.weighted(self.beats[at].clone(), &weights)));
        self.pulse.with(others, |all, others| all - others)
    }

    fn change_with(
        &self,
        spectra: impl Fn(&Line) -> Spectra,
        tissue: &Tissue,
        state: BodyState,
    ) -> [Jackknife; 2] {
        let changes = |(line, beat): (&Line, &Vec<f64>)| {
            let spectra = spectra(line);
            let mut of_beat = self.beat(line, &spectra, tissue, state);
            add_scaled(&mut of_beat, -1.0, beat);
            (line.change_with(&spectra, tissue, &state), of_beat)
        };
        let changes: Vec<_> = self.response.lines.iter().zip(&self.beats).map(changes).collect();
        let level = self.mean(|at, line, part| line.slope_of(part, &changes[at].0));
        let fall = self.mean(|at, line, part| {
            line.slope_of(part, &changes[at].1) + line.second_of(part, &changes[at].0, &self.beats[at])
        });
        [
            level,
            fall.with(level.with(self.pulse, |level, pulse| level * pulse), |fall, of_level| fall - of_level),
        ]
    }

    fn beat(&self, line: &Line, spectra: &Spectra, tissue: &Tissue, state: BodyState) -> Vec<f64> {
        let [foot, peak] = self.physiology.pulse_ends_about(state);
        let [change, mut emptying, at_peak] =
            [state, foot, peak].map(|it| line.change_with(spectra, tissue, &it));
        add_scaled(&mut emptying, -1.0, &at_peak);
        let mut beat = vec![0.0; line.variables().count()];
        add_scaled(&mut beat, 1.0, &line.weighted(emptying, &self.swings.regions));
        for (wall, (_, distension)) in tissue.moving_walls().enumerate() {
            let shift_mm =
                self.swings.walls[wall] * distension.pulse_mm * self.physiology.pulse_scale.at(0.0);
            add_scaled(&mut beat, -shift_mm, &line.wall_change(wall, &change).per_mm);
        }
        beat
    }

    /// The sum of a term over the lines. `term` gets a line's number, the line, and the number of a part of its photons.
    fn sum(&self, term: impl Fn(usize, &Line, usize) -> f64) -> Jackknife {
        let lines = &self.response.lines;
        let of_part = |part: usize| lines.iter().enumerate().map(|(at, line)| term(at, line, part)).sum();
        Jackknife::sum(&(0..lines[0].band.second_by_part.len()).map(of_part).collect::<Vec<f64>>())
    }

    fn mean(&self, term: impl Fn(usize, &Line, usize) -> f64) -> Jackknife {
        self.sum(term).with(self.light, |sum, light| sum / light)
    }
}

/// One part's share of the fraction, and of its derivatives.
impl Line {
    fn groups_of(&self, part: usize) -> impl Iterator<Item = &Moments> {
        self.band.groups.iter().skip(part).step_by(self.band.second_by_part.len())
    }

    fn light_of(&self, part: usize) -> f64 {
        self.groups_of(part).map(|moments| moments.fraction).sum()
    }

    fn slope_of(&self, part: usize, along: &[f64]) -> f64 {
        self.groups_of(part).map(|moments| dot(along, &moments.derivatives)).sum()
    }

    fn second_of(&self, part: usize, a: &[f64], b: &[f64]) -> f64 {
        self.variables().bilinear(&self.band.second_by_part[part], a, b)
    }
}
