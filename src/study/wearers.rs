//! The skin tones and the sites over which a design takes its worst case.

use crate::error::Result;
use crate::scenario::{DesignSettings, Scenario, Setting};
use crate::tissue::SkinTone;

/// One person and one place on them.
pub struct Wearer {
    pub name: String,
    /// What makes the scenario theirs.
    pub settings: Vec<Setting>,
    /// The number of the site. The scenario's own is 0.
    pub site: usize,
}

/// The scenario's own comes first. A typology angle that is swept overrules every named tone.
pub fn wearers(scenario: &Scenario, design: &DesignSettings, sweeps_the_tone: bool) -> Result<Vec<Wearer>> {
    let own = scenario.tissue()?;
    let own_name = match own.skin_ita_deg {
        _ if sweeps_the_tone => "skin of the swept ITA".to_owned(),
        Some(deg) => format!("skin of ITA {deg}"),
        None => format!("{} skin", own.skin_tone.name()),
    };
    let mut wearers = Vec::new();
    for (number, site) in [None].into_iter().chain(design.sites.iter().map(Some)).enumerate() {
        let moved =
            Vec::from_iter(site.map(|site| Setting::from_option("design.sites", "tissue.site", site)));
        let has_tone = scenario.changed(&moved)?.tissue()?.compositions().any(|it| it.takes_skin_tone());
        let is_another = |&&tone: &&SkinTone| {
            has_tone && !sweeps_the_tone && (tone != own.skin_tone || own.skin_ita_deg.is_some())
        };
        for tone in [None].into_iter().chain(design.skin_tones.iter().filter(is_another).map(Some)) {
            let skin = tone.map_or(own_name.clone(), |tone| format!("{} skin", tone.name()));
            let parts = has_tone.then_some(skin).into_iter().chain(site.cloned());
            let name = parts
                .reduce(|tone, site| format!("{tone}, {site}"))
                .unwrap_or("the scenario's tissue".into());
            let toned = tone.map(|tone| Setting::new("tissue.skin_tone", tone.name()));
            wearers.push(Wearer {
                name,
                settings: moved.iter().cloned().chain(toned).collect(),
                site: number,
            });
        }
    }
    Ok(wearers)
}
