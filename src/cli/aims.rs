//! The options that `design` and `optimize` share.

use crate::scenario::Setting;
use clap::Args;

/// Short forms of the keys of `[design]`.
#[derive(Args)]
pub struct AimArguments {
    /// signal-to-noise, saturation, glucose, transit-time or power [default: signal-to-noise]
    #[arg(long, value_name = "NAME")]
    objective: Option<String>,
    /// Design these alone, separated by commas
    #[arg(long, value_name = "NAMES")]
    channels: Option<String>,
    /// The time of one measurement [default: 10]
    #[arg(long, value_name = "S")]
    averaging_s: Option<String>,
    /// Take the worst case over these, separated by commas, or `none` [default: all five]
    #[arg(long, value_name = "NAMES")]
    skin_tones: Option<String>,
    /// And over these sites, beside the scenario's own
    #[arg(long, value_name = "NAMES")]
    sites: Option<String>,
}

impl AimArguments {
    pub fn settings(&self) -> Vec<Setting> {
        let list = |text: &String| {
            let names: Vec<&str> = text.split(',').map(str::trim).filter(|_| text != "none").collect();
            toml::Value::from(names).to_string()
        };
        let values = [
            ("objective", self.objective.clone()),
            ("averaging_s", self.averaging_s.clone()),
            ("channels", self.channels.as_ref().map(list)),
            ("skin_tones", self.skin_tones.as_ref().map(list)),
            ("sites", self.sites.as_ref().map(list)),
        ];
        let setting = |(key, value): (&str, Option<String>)| {
            Some(Setting::from_option(
                &format!("--{}", key.replace('_', "-")),
                &format!("design.{key}"),
                &value?,
            ))
        };
        values.into_iter().filter_map(setting).collect()
    }
}
