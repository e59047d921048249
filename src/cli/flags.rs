//! Words the options that the library's messages name as the command's flags.

use crate::option_name::reword_options;

pub fn in_flags(message: &str) -> String {
    reword_options(message, &as_a_flag)
}

/// The flag in backticks, with its value as it would be typed.
pub fn as_a_flag(name: &str, value: Option<&str>) -> String {
    let flag = flag_of(name);
    let Some(value) = value else { return format!("`--{flag}`") };
    let typed = match (serde_json::from_str::<String>(value), serde_json::from_str::<[u64; 2]>(value)) {
        (Ok(text), _) => text,
        (_, Ok([index, count])) => format!("{index}/{count}"),
        _ => value.to_owned(),
    };
    format!("`--{flag} {typed}`")
}

fn flag_of(name: &str) -> String {
    match name {
        "algorithms" => "algorithm".to_owned(),
        "time_unit_s" => "time-unit".to_owned(),
        _ => name.replace('_', "-"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::arguments::Arguments;
    use crate::option_name::OptionName;
    use clap::CommandFactory;

    #[test]
    fn every_option_of_the_library_is_a_flag_of_some_command() {
        let command = Arguments::command();
        let flags: Vec<&str> = command
            .get_subcommands()
            .flat_map(|it| it.get_arguments())
            .filter_map(|it| it.get_long())
            .collect();
        for option in OptionName::ALL {
            assert!(flags.contains(&flag_of(option.name()).as_str()), "{option}");
        }
    }

    #[test]
    fn values_are_shown_as_they_are_typed() {
        let named = [
            OptionName::Shard.with_list(&[2, 2]),
            OptionName::Signal.with_text("decay-time"),
            OptionName::RateHz.with(0.5),
        ];
        assert_eq!(in_flags(&named.join(" ")), "`--shard 2/2` `--signal decay-time` `--rate-hz 0.5`");
    }
}
