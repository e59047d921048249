//! Fills a report's template. Each extends `page.html`, which has the style, and takes its macros from `parts.html`.

use super::chart::Chart;
use crate::error::{Error, Result};
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};

/// A chart with its caption, as the template's macro `gallery` takes it.
pub fn figure(caption: &str, chart: &Chart) -> Result<Value> {
    Ok(json!({ "caption": caption, "chart": chart.to_svg()? }))
}

pub fn render(template: &'static str, context: &Value) -> Result<String> {
    let fill = || {
        let mut environment = Environment::new();
        environment.add_global("version", env!("CARGO_PKG_VERSION"));
        // The names' ending turns on the escaping of users' text.
        environment.add_template("page.html", include_str!("page.html"))?;
        environment.add_template("parts.html", include_str!("parts.html"))?;
        environment.render_named_str("report.html", template, Serde(context))
    };
    fill().map_err(|error| Error::Failed(format!("cannot make the report: {error}")))
}
