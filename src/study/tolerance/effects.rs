//! How each tolerance changes each channel's light. It is found once, so that a unit costs no trace and has no noise of its own.
//!
//! Each effect is the parabola through the nominal unit and the two ends of one tolerance. The effects add up.

use crate::error::{Error, Result};
use crate::forward::responses::{Responses, Thoroughness};
use crate::numeric::Jackknife;
use crate::optics::Spectra;
use crate::scenario::Scenario;
use crate::scenario::population::{Drawn, Population};
use crate::study::appraisal::{DetectedLight, Effort, OpticalView, Traced, Tracer};
use crate::study::design::jacobian::{Unknown, level_and_pulse};
use crate::study::design::placement::{has_left_its_walls, new_collision};
use crate::synthesis::{Pulse, Response, Sensitivity};

/// The ends of a tolerance are the values below which these shares of the units lie.
const END_SHARES: [f64; 2] = [0.001, 0.999];
/// How much looser than the nominal unit the ends are traced. Shared walks make their differences far finer than that.
const LOOSENESS: f64 = 2.5;
/// Where each layout has its own photons, the ends are moved this many times as far out, if they can be built so.
const STRETCHES: [f64; 3] = [4.0, 2.0, 1.0];
/// Strays share no walks. While they are less than this share of the light, they are taken to change as the rest does.
const MINOR_STRAY_SHARE: f64 = 0.15;
/// A slope and a curvature count only if they stand this many standard errors clear of 0.
const CLEAR_SLOPE_ERRORS: f64 = 2.0;
const CLEAR_CURVATURE_ERRORS: f64 = 4.0;
/// A pulse that has fallen to this share of itself has vanished.
const VANISHED_SHARE: f64 = 1e-3;

/// The changes of the logarithm of the light, of that of the pulse of the light that met blood, and of the leak's share. The
/// leak thins the whole pulse. That is kept apart because it is known far better than the pulse, which rests on rare deep paths.
type Change = [Jackknife; 3];

struct Effect {
    draw: usize,
    centre: f64,
    slope: Change,
    curvature: Change,
}

/// For each channel.
pub struct Effects(Vec<Vec<Effect>>);

/// One end of one tolerance.
struct End {
    draw: usize,
    /// From the centre.
    offset: f64,
    unit: Scenario,
}

fn unleaked_share(leak: f64) -> f64 {
    (1.0 - leak).max(VANISHED_SHARE)
}

fn change_between(from: Change, to: Change) -> Change {
    let ln_gain = |to: f64, from: f64| if from == 0.0 { 0.0 } else { (to / from).max(VANISHED_SHARE).ln() };
    [
        to[0].with(from[0], |to, from| to - from),
        to[1].with(from[1], ln_gain),
        to[2].with(from[2], |to, from| to - from),
    ]
}

impl Effect {
    /// Each change comes with its offset from the centre. With one, the effect is a straight line.
    fn through(draw: usize, centre: f64, changes: &[(f64, Change)]) -> Option<Self> {
        let slope_to = |end: usize, output: usize| changes[end].1[output].map(|it| it / changes[end].0);
        let [first, last] = [changes.first()?.0, changes.last()?.0];
        let curvature = [0, 1, 2].map(|output| match changes.len() {
            1 => Jackknife::default(),
            _ => slope_to(1, output).with(slope_to(0, output), |high, low| (high - low) / (last - first)),
        });
        let slope = [0, 1, 2].map(|output| {
            slope_to(0, output).with(curvature[output], |slope, curvature| slope - curvature * first)
        });
        // Noise would pass for spread among the units. The square of what is kept is that of the true slope, on average.
        let without_noise = |it: Jackknife| {
            let error = it.estimate().relative_error();
            it.moved_to(if error * CLEAR_SLOPE_ERRORS <= 1.0 {
                it.value() * (1.0 - error * error).sqrt()
            } else {
                0.0
            })
        };
        let if_clear = |it: Jackknife| {
            if it.estimate().relative_error() * CLEAR_CURVATURE_ERRORS <= 1.0 {
                it
            } else {
                Jackknife::default()
            }
        };
        let is_finite = slope.iter().chain(&curvature).flat_map(|it| it.0).all(f64::is_finite);
        is_finite.then(|| Self {
            draw,
            centre,
            slope: slope.map(without_noise),
            curvature: curvature.map(if_clear),
        })
    }
}

/// The nominal unit, and what was traced of it.
pub struct Nominal {
    pub drawn: Vec<Drawn>,
    pub unit: Scenario,
    pub responses: Responses,
    pub lights: Vec<DetectedLight>,
}

fn views(unit: &Scenario) -> Result<Vec<OpticalView>> {
    (0..unit.probe()?.channels.len()).map(|channel| OpticalView::of(unit, channel)).collect()
}

/// The unit in which one draw alone is off its centre.
pub fn unit_with(population: &Population, centres: &[Drawn], draw: usize, drawn: Drawn) -> Result<Scenario> {
    let mut all = centres.to_vec();
    all[draw] = drawn;
    population.unit(&all)
}

/// Refuses a draw of words that changes the light, since nothing lies between two words.
pub fn check_words(population: &Population, centres: &[Drawn]) -> Result<()> {
    let nominal = views(&population.unit(centres)?)?;
    for (at, draw) in population.draws().enumerate() {
        for word in &draw.choices {
            if views(&unit_with(population, centres, at, Drawn::Word(word.clone()))?)? != nominal {
                return Err(Error::Input(format!(
                    "`population.draws.{}` changes the light, so `tolerance` needs it to draw numbers",
                    draw.name
                )));
            }
        }
    }
    Ok(())
}

impl Nominal {
    fn has_many_strays(&self) -> bool {
        self.lights.iter().any(|light| light.stray_share > MINOR_STRAY_SHARE)
    }

    /// The ends of the tolerances that only move a spectrum, and of those that change the light in any other way.
    fn ends(&self, population: &Population, shares_walks: bool) -> Result<[Vec<End>; 2]> {
        let own_views = views(&self.unit)?;
        let own_probe = self.unit.probe()?;
        let mut retuning = Vec::new();
        let mut traced = Vec::new();
        for (at, draw) in population.draws().enumerate() {
            let Drawn::Number(centre) = self.drawn[at] else { continue };
            let end = |offset: f64| {
                Ok(End {
                    draw: at,
                    offset,
                    unit: unit_with(population, &self.drawn, at, Drawn::Number(centre + offset))?,
                })
            };
            let offsets = END_SHARES
                .map(|share| if let Drawn::Number(end) = draw.quantile(share) { end - centre } else { 0.0 });
            let ends: Vec<End> =
                offsets.into_iter().filter(|&offset| offset != 0.0).map(end).collect::<Result<_>>()?;
            let end_views: Vec<OpticalView> =
                ends.iter().map(|end| views(&end.unit)).collect::<Result<Vec<_>>>()?.concat();
            let mut pairs = end_views.iter().zip(own_views.iter().cycle());
            if pairs.clone().all(|(end, own)| end == own) {
                continue;
            } else if pairs.all(|(end, own)| end.is_retuned_from(own)) {
                retuning.extend(ends);
                continue;
            }
            let is_alike = |end: &End| {
                end.unit.probe().is_ok_and(|probe| {
                    new_collision(own_probe, probe).is_none()
                        && !probe.channels.iter().any(|it| has_left_its_walls(own_probe, probe, it))
                })
            };
            let stretched = |by: f64| {
                ends.iter().map(|it| end(by * it.offset).ok().filter(is_alike)).collect::<Option<Vec<End>>>()
            };
            let further = STRETCHES.into_iter().filter(|_| !shares_walks).find_map(stretched);
            traced.extend(further.unwrap_or(ends));
        }
        Ok([retuning, traced])
    }

    /// From the nominal unit's own paths. Absorption and the detector's response are reweighted, and the effect of
    /// scattering comes from the two traces for that.
    fn retuned(&self, channel: usize, unit: &Scenario) -> Result<Option<Change>> {
        let response: &Response = &self.responses.channels[channel];
        let Some(own_nm) = self.lights[channel].effective_wavelength_nm else { return Ok(None) };
        let [before, now] = [self.unit.probe()?, unit.probe()?];
        let wiring = &before.channels[channel];
        let pairs = before.emitters_of(wiring).zip(now.emitters_of(wiring));
        let moved = pairs.map(|(before, now)| {
            before.mw_per_ma() * (now.spectrum().peak_nm() - before.spectrum().peak_nm())
        });
        let shift_nm = moved.sum::<f64>() / before.mw_per_ma(wiring);
        let [response_before, response_now] = [before, now].map(|probe| probe.detector_of(wiring).response());
        let gain = |nm: f64| {
            if response_before.at(nm) > 0.0 {
                response_now.at(nm + shift_nm) / response_before.at(nm)
            } else {
                0.0
            }
        };

        let tissue = self.unit.tissue()?;
        let physiology = self.unit.physiology();
        let pulse = Pulse::new(response, tissue, &physiology);
        let here = Sensitivity::new(response, tissue, &physiology, &pulse);
        let with_no_leak = |[level, pulse]: [Jackknife; 2]| [level, pulse, Jackknife::default()];
        let mut change = change_between(
            with_no_leak(here.level_and_pulse()),
            with_no_leak(here.retuned(tissue, shift_nm, gain)),
        );

        let [from, to] =
            [own_nm, own_nm + shift_nm].map(|nm| tissue.coefficients(&Spectra::at(nm), &response.state));
        let ln_gain = |region: usize| {
            (to[region].reduced_scattering_per_mm() / from[region].reduced_scattering_per_mm()).ln()
        };
        let of_regions = (0..from.len()).map(|region| response.path_share(region).value * ln_gain(region));
        let ln_scattering: f64 = of_regions.filter(|part| part.is_finite()).sum();
        let slopes =
            self.lights[channel].jacobian.iter().flat_map(|jacobian| jacobian.of(Unknown::Scattering));
        for (change, slope) in change.iter_mut().zip(slopes) {
            *change = change.with(slope, |change, slope| change + slope * ln_scattering);
        }
        Ok(Some(change))
    }

    /// For each end, for each channel. Every trace has the nominal unit in it, so that the differences share its walks.
    fn traced(&self, tracer: &mut Tracer, ends: &[End]) -> Result<Vec<Vec<Option<Change>>>> {
        let thoroughness =
            if self.has_many_strays() { Thoroughness::Rough } else { Thoroughness::WithoutStrays };
        let effort = Effort { looseness: LOOSENESS, thoroughness, has_ambient: false, has_jacobian: false };
        let tissue = self.unit.tissue()?;
        let physiology = self.unit.physiology();
        let figures = |traced: Traced| {
            let of_channel = |it: &Response| {
                let [level, pulse] = level_and_pulse(it, tissue, &physiology)?;
                let leak = it.whole_leak_share();
                Some([level, pulse.with(leak, |pulse, leak| pulse / unleaked_share(leak)), leak])
            };
            Vec::from_iter(traced.responses.channels.iter().map(of_channel))
        };
        let mut changes = Vec::new();
        for batch in ends.chunks(Tracer::most_layouts(&self.unit)? - 1) {
            let units = [&self.unit].into_iter().chain(batch.iter().map(|end| &end.unit));
            let found = tracer.trace(&Vec::from_iter(units.cloned()), effort, figures)?;
            let from_nominal = |of_end: &Vec<Option<Change>>| {
                Vec::from_iter(
                    found[0].iter().zip(of_end).map(|(&from, &to)| Some(change_between(from?, to?))),
                )
            };
            changes.extend(found[1..].iter().map(from_nominal));
        }
        Ok(changes)
    }
}

impl Effects {
    pub fn new(population: &Population, nominal: &Nominal, tracer: &mut Tracer) -> Result<Self> {
        let [retuning, traced] =
            nominal.ends(population, tracer.shares_walks(&nominal.unit)? && !nominal.has_many_strays())?;
        let channels = nominal.lights.len();
        let retuned = |end: &End| {
            (0..channels).map(|channel| nominal.retuned(channel, &end.unit)).collect::<Result<Vec<_>>>()
        };
        let mut changes: Vec<Vec<Option<Change>>> = retuning.iter().map(retuned).collect::<Result<_>>()?;
        changes.extend(nominal.traced(tracer, &traced)?);
        let all: Vec<(&End, Vec<Option<Change>>)> = retuning.iter().chain(&traced).zip(changes).collect();
        let mut effects = Self((0..channels).map(|_| Vec::new()).collect());
        for of_a_draw in all.chunk_by(|a, b| a.0.draw == b.0.draw) {
            let draw = of_a_draw[0].0.draw;
            let Drawn::Number(centre) = nominal.drawn[draw] else { continue };
            for (channel, effects) in effects.0.iter_mut().enumerate() {
                // A channel that the tolerance leaves alone would get nothing but noise.
                if OpticalView::of(&of_a_draw[0].0.unit, channel)? != OpticalView::of(&nominal.unit, channel)?
                {
                    let known =
                        of_a_draw.iter().filter_map(|(end, changes)| Some((end.offset, changes[channel]?)));
                    effects.extend(Effect::through(draw, centre, &Vec::from_iter(known)));
                }
            }
        }
        Ok(effects)
    }

    /// The lights of one unit. `sample` is 0, or else the jackknife's sample by which the effects' own error is found.
    pub fn lights(&self, nominal: &[DetectedLight], drawn: &[Drawn], sample: usize) -> Vec<DetectedLight> {
        let light = |(light, effects): (&DetectedLight, &Vec<Effect>)| {
            let of_one = |effect: &Effect, output: usize| {
                let Drawn::Number(value) = drawn[effect.draw] else { return 0.0 };
                let offset = value - effect.centre;
                offset * (effect.slope[output].0[sample] + offset * effect.curvature[output].0[sample])
            };
            let [level, pulse, leak] =
                [0, 1, 2].map(|output| effects.iter().map(|effect| of_one(effect, output)).sum::<f64>());
            let mut light = light.clone();
            light.fraction = light.fraction.scaled(level.exp());
            let before = unleaked_share(light.leak_fraction.value);
            light.leak_fraction.value = (light.leak_fraction.value + leak).clamp(0.0, 1.0);
            light.pulse =
                light.pulse.scaled(pulse.exp() * unleaked_share(light.leak_fraction.value) / before);
            light
        };
        nominal.iter().zip(&self.0).map(light).collect()
    }
}
