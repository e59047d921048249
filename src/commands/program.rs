//! Runs a user's program on one record. No shell is involved.

use crate::analysis::Target;
use crate::error::{Error, Result};
use crate::io::{CsvRecording, Staging};
use crate::option_name::OptionName;
use crate::progress::{Progress, stop_if_cancelled};
use crate::study::trial::{self, Outcome, Programs, Readings};
use serde_json::Value;
use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

const PLACEHOLDER: &str = "{recording}";
const MOST_OUTPUT_BYTES: u64 = 16 << 20;
/// Of what a program wrote, a message keeps this much of the end.
const KEPT_BYTES: u64 = 1000;

/// The programs of this machine.
pub struct Installed;

impl Programs for Installed {
    fn prepare(&self, command: &str, timeout_s: f64) -> Result<Box<trial::Program>> {
        let program = Program::new(command, timeout_s)?;
        Ok(Box::new(move |readings, target, progress| program.run(readings, target, progress)))
    }

    fn is_a_file(&self, word: &str) -> bool {
        Path::new(word).is_file()
    }
}

struct Program {
    words: Vec<String>,
    timeout_s: f64,
}

/// However it ends, all that it has started ends with it.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // These fail where it has ended already.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn tail(path: &Path, bytes: u64) -> String {
    let mut kept = Vec::new();
    let read = |mut file: File| {
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(bytes)))?;
        file.take(bytes).read_to_end(&mut kept)
    };
    // What cannot be read counts as not written.
    let _ = File::open(path).and_then(read);
    String::from_utf8_lossy(&kept).trim().to_owned()
}

impl Program {
    fn new(command: &str, timeout_s: f64) -> Result<Self> {
        let option = OptionName::Command.with_text(command);
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let mut words = words
            .ok_or_else(|| Error::Input(format!("{option} is empty, or has a quote that is not closed")))?;
        if !words.iter().any(|word| word.contains(PLACEHOLDER)) {
            words.push(PLACEHOLDER.to_owned());
        }
        let name = Path::new(&words[0]);
        let paths = std::env::var_os("PATH").unwrap_or_default();
        let is_in = |folder: std::path::PathBuf| {
            ["", std::env::consts::EXE_SUFFIX]
                .iter()
                .any(|ending| folder.join(words[0].clone() + ending).is_file())
        };
        if !(if name.components().count() > 1 {
            is_in(".".into())
        } else {
            std::env::split_paths(&paths).any(is_in)
        }) {
            return Err(Error::Input(format!(
                "{option}: there is no program `{}`. One in this folder needs ./ before it",
                words[0]
            )));
        }
        #[cfg(unix)]
        if name.components().count() > 1
            && name.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o111 == 0)
        {
            return Err(Error::Input(format!(
                "{option}: `{}` is not executable. Put its interpreter before it, or use chmod +x",
                words[0]
            )));
        }
        Ok(Self { words, timeout_s })
    }

    /// The outer error is the trial's, and the inner one the program's.
    fn run(&self, readings: &Readings, target: Target, progress: &dyn Progress) -> Result<Outcome> {
        let scratch = Staging::new(&std::env::temp_dir(), &[])?;
        let [recording, output, messages] =
            ["recording.csv", "output", "messages"].map(|name| scratch.file(name));
        let mut csv =
            CsvRecording::create(&recording, readings.columns.iter().map(|column| column.0.as_str()))?;
        let row = |(at, &time_s): (usize, &f64)| {
            (time_s, readings.columns.iter().map(|column| column.1[at]).collect())
        };
        csv.write(readings.time_s.iter().enumerate().map(row))?;
        csv.finish()?;

        let argument = |word: &String| {
            word.split(PLACEHOLDER).map(OsString::from).collect::<Vec<_>>().join(recording.path.as_os_str())
        };
        let mut command = Command::new(&self.words[0]);
        let [stdout, stderr] =
            [&output, &messages].map(|file| File::create(&file.path).map_err(|error| file.error(error)));
        command
            .args(self.words[1..].iter().map(argument))
            .stdin(Stdio::null())
            .stdout(stdout?)
            .stderr(stderr?);
        if let [[start_s, end_s], later @ ..] = &readings.windows_s[..] {
            command.env("PLETHSIM_WINDOWS", readings.windows_s.len().to_string());
            command.env("PLETHSIM_WINDOW_S", (end_s - start_s).to_string());
            command
                .env("PLETHSIM_STEP_S", (later.first().map_or(*end_s, |next| next[0]) - start_s).to_string());
        }
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let status = match command.spawn() {
            Ok(child) => self.wait(Running(child), [&output.path, &messages.path], progress)?,
            Err(error) => Err(format!("it could not be started: {error}")),
        };
        let outcome = status.and_then(|status| match status.success() {
            true => answer_in(&tail(&output.path, MOST_OUTPUT_BYTES), target),
            false => Err(format!("it ended with {status}")),
        });
        let said = Some(tail(&messages.path, KEPT_BYTES)).filter(|said| !said.is_empty());
        Ok(outcome.map_err(|cause| said.map_or(cause.clone(), |said| format!("{cause}. It said: {said}"))))
    }

    fn wait(
        &self,
        mut running: Running,
        files: [&Path; 2],
        progress: &dyn Progress,
    ) -> Result<std::result::Result<ExitStatus, String>> {
        let start = Instant::now();
        loop {
            stop_if_cancelled(progress)?;
            let status = running
                .0
                .try_wait()
                .map_err(|error| Error::Failed(format!("cannot wait for the command: {error}")))?;
            if files.iter().any(|file| file.metadata().is_ok_and(|file| file.len() > MOST_OUTPUT_BYTES)) {
                return Ok(Err("it printed more than 16 MiB".to_owned()));
            } else if let Some(status) = status {
                return Ok(Ok(status));
            } else if start.elapsed().as_secs_f64() > self.timeout_s {
                return Ok(Err(format!("it timed out after {} s, and was stopped", self.timeout_s)));
            }
            std::thread::sleep(
                (start.elapsed() / 10).clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        }
    }
}

/// A JSON object with the target's field, a JSON list, or plain numbers. null and nan are no answer, as is the NaN that Python writes into JSON.
fn answer_in(text: &str, target: Target) -> Outcome {
    let numbers = match serde_json::from_str::<Value>(&text.replace("NaN", "null"))
        .map(|json| if json.is_object() { json.get(target.field()).cloned() } else { Some(json) })
    {
        Ok(None) => return Err(format!("it printed an object without `{}`", target.field())),
        Ok(Some(Value::Null)) => return Ok(None),
        Ok(Some(Value::Array(items))) => {
            items.iter().map(|item| if item.is_null() { Some(f64::NAN) } else { item.as_f64() }).collect()
        }
        Ok(Some(single)) => single.as_f64().map(|number| vec![number]),
        Err(_) if text.is_empty() => return Err("it printed nothing. For no answer, print null".to_owned()),
        Err(_) => text.split_whitespace().map(|word| word.parse().ok()).collect(),
    };
    numbers.map(Some).ok_or_else(|| {
        format!("it printed `{}`, which is not a number", text.chars().take(200).collect::<String>())
    })
}
