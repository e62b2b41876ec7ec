//! One run of a scenario. It is a process of its own, so that a crash fails only that run.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, io};

use proximal_coverage::internal::bag::VERSION;
use proximal_coverage::internal::files::{Bound, Case};
use proximal_coverage::internal::report::REPORT;
use serde_json::Value;

use crate::replay::INCOMPLETE;

/// The numbers that a command's `--json` has.
pub fn figures(command: &str) -> Vec<&'static str> {
    let shared = [
        "contacts",
        "stops",
        "time_to_rest",
        "path_length",
        "initial_objective",
        "final_objective",
        "min_separation",
        "max_speed",
        "unreachable",
        "idleness",
        "seen",
        "mean_distance",
        "worst_distance",
        "least_charge",
        "duration",
    ];
    let own: &[&str] = if command == "replay" {
        &["max_deviation", "compared", "commands"]
    } else {
        &["touched_by_people"]
    };
    [&shared, own].concat()
}

pub struct Trial<'a> {
    pub file: &'a Path,
    pub case: &'a Case,
    pub bounds: &'a [Bound],
}

#[derive(Default)]
pub struct Verdict {
    /// The value of each bounded figure, in words.
    pub figures: Vec<String>,
    /// Why it failed, if it did.
    pub problems: Vec<String>,
    pub is_bad_input: bool,
    pub report: Option<PathBuf>,
    pub log: String,
    pub time: Duration,
}

impl Trial<'_> {
    pub fn name(&self) -> String {
        let stem = self.file.file_stem().unwrap_or_default().to_string_lossy();
        [vec![stem.into_owned()], self.case.labels.clone()].concat().join(" ")
    }

    /// If it fails, its files go to a folder in `out` that bears its `number`.
    pub fn run(&self, out: &Path, number: usize) -> Verdict {
        let (start, mut verdict) = (Instant::now(), Verdict::default());
        let name: String = self.name().chars().take(60).collect();
        let folder = out.join(format!(
            "{number}-{}",
            name.replace(|it: char| !it.is_alphanumeric() && it != '.', "-")
        ));
        if let Err(error) = self.judge(&folder, &mut verdict) {
            verdict.problems.push(format!("it could not be run, or its report not kept: {error}"));
        }
        Verdict { time: start.elapsed(), ..verdict }
    }

    fn judge(&self, keep: &Path, verdict: &mut Verdict) -> io::Result<()> {
        let scratch = tempfile::tempdir()?;
        let done = Command::new(env::current_exe()?)
            .args(&self.case.arguments)
            .args([
                "--json".as_ref(),
                "--out".as_ref(),
                std::path::absolute(scratch.path())?.as_os_str(),
            ])
            .current_dir(Path::new(".").join(self.file).with_file_name(""))
            .output()?;
        verdict.log = String::from_utf8_lossy(&done.stderr).into();
        // A replay whose commands differ still gives its figures, and only the bounds judge those.
        match serde_json::from_slice::<Value>(&done.stdout) {
            Ok(json) if done.status.code().is_some() => verdict.check(&json, self.bounds),
            _ => {
                let error = verdict.log.lines().rev().find_map(|line| line.strip_prefix("error: "));
                verdict.problems.push(
                    error.map_or_else(|| format!("it ended with {}", done.status), String::from),
                );
                verdict.is_bad_input = done.status.code() == Some(2);
            }
        }
        if !verdict.problems.is_empty() && scratch.path().join(REPORT).exists() {
            fs::create_dir_all(keep)?;
            for file in scratch.path().read_dir()?.flatten().filter(|it| it.path().is_file()) {
                fs::copy(file.path(), keep.join(file.file_name()))?;
            }
            verdict.report = Some(keep.join(REPORT));
        }
        Ok(())
    }
}

impl Verdict {
    fn check(&mut self, json: &Value, bounds: &[Bound]) {
        if json["complete"] == false {
            return self.problems.push(INCOMPLETE.into());
        } else if let Some(version) = json["other_version"].as_str().filter(|it| !is_earlier(it)) {
            return self.problems.push(format!(
                "the bag is from version {version}, which {VERSION} does not know: upgrade"
            ));
        }
        for Bound { figure, min, max } in bounds {
            let Some(value) = json[figure].as_f64() else {
                self.problems.push(format!("{figure} has no value in this run"));
                continue;
            };
            self.figures.push(format!("{figure} {}", value as f32));
            self.problems.extend(
                min.filter(|min| value < *min)
                    .map(|min| format!("{figure} is {value}, below {min}")),
            );
            self.problems.extend(
                max.filter(|max| value > *max)
                    .map(|max| format!("{figure} is {value}, above {max}")),
            );
        }
    }
}

fn is_earlier(version: &str) -> bool {
    let numbers = |it: &str| it.split('.').map(|it| it.parse().ok()).collect::<Option<Vec<u64>>>();
    numbers(version).is_some_and(|it| Some(it) < numbers(VERSION))
}
