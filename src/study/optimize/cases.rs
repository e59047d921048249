//! The wearers, the fits and the lights in which the requirements must hold.

use super::search::Search;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::probe::Ambient;
use crate::scenario::{DesignSettings, Model, Scenario, Setting};
use crate::study::wearers::wearers;

/// A condition that needs a trace of its own.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    /// What makes a layout's scenario that of this case.
    pub settings: Vec<Setting>,
    /// The light that takes the place of the scenario's own.
    pub sunlight: Option<Ambient>,
    /// The number of the surveyed case whose changes from layout to layout it shares. A surveyed case has its own.
    pub proxy: usize,
    /// Whether its wearer is the lightest or the darkest at their site.
    pub is_extreme: bool,
}

impl Case {
    pub fn lifted(&self, lift_mm: f64) -> Self {
        let mut case = self.clone();
        case.name += &format!(", lifted {lift_mm} mm");
        case.settings.push(Setting::of_number(&OptionName::LiftMm.with(lift_mm), "probe.lift_mm", lift_mm));
        case
    }

    pub fn in_the_sun(&self, scenario: &Scenario, w_per_m2: f64) -> Result<Self> {
        let mut case = self.clone();
        let sun = format!("{{ light = 'sun', irradiance_w_per_m2 = {w_per_m2:?}, flicker_fraction = 0.0 }}");
        case.name += ", in sunlight";
        case.settings.push(Setting::from_option(&OptionName::SunlightWPerM2.with(w_per_m2), "ambient", &sun));
        case.sunlight = scenario.changed(&case.settings)?.spec.ambient;
        Ok(case)
    }
}

/// The scenario's own comes first. Every wearer is taken with the scenario's own fit and light, and the lightest and the
/// darkest of each site with every fit and light: the light falls steadily with the melanin, so the others lie between.
pub fn cases(scenario: &Scenario, design: &DesignSettings, search: &Search) -> Result<Vec<Case>> {
    if !search.lifts_mm.is_empty() && scenario.spec.model != Model::MonteCarlo {
        return Err(Error::Input(format!(
            "{} needs the model monte-carlo, since no other knows a gap",
            OptionName::LiftMm
        )));
    }
    let wearers = wearers(scenario, design, false)?;
    let melanin = |settings: &Vec<Setting>| Ok(scenario.changed(settings)?.tissue()?.melanosome_sheet_mm());
    let melanins: Vec<f64> = wearers.iter().map(|wearer| melanin(&wearer.settings)).collect::<Result<_>>()?;
    let nearest_extreme = |at: usize| {
        let at_its_site = || (0..wearers.len()).filter(|&other| wearers[other].site == wearers[at].site);
        let by_melanin = |a: &usize, b: &usize| melanins[*a].total_cmp(&melanins[*b]);
        let [lightest, darkest] =
            [at_its_site().min_by(by_melanin), at_its_site().max_by(by_melanin)].map(|it| it.unwrap_or(at));
        if melanins[at] - melanins[lightest] <= melanins[darkest] - melanins[at] { lightest } else { darkest }
    };
    let plain = wearers.iter().enumerate().map(|(at, wearer)| Case {
        name: wearer.name.clone(),
        settings: wearer.settings.clone(),
        sunlight: None,
        proxy: nearest_extreme(at),
        is_extreme: nearest_extreme(at) == at,
    });
    let mut cases: Vec<Case> = plain.collect();
    for case in cases.clone().iter().filter(|case| case.is_extreme) {
        for &lift_mm in &search.lifts_mm {
            let lifted = Case { proxy: cases.len(), ..case.lifted(lift_mm) };
            scenario.changed(&lifted.settings)?;
            cases.push(lifted);
        }
    }
    let Some(w_per_m2) = search.sunlight_w_per_m2 else { return Ok(cases) };
    // A survey in the sun finds the emitters' light too, so it stands for the same case in the scenario's own light.
    let surveyed: Vec<usize> = (0..cases.len()).filter(|&at| cases[at].proxy == at).collect();
    for at in surveyed {
        let proxy = cases.len();
        cases.push(cases[at].in_the_sun(scenario, w_per_m2)?);
        cases.iter_mut().filter(|case| case.proxy == at).for_each(|case| case.proxy = proxy);
    }
    Ok(cases)
}
