//! `proxcov replay`: runs the agents on a bag and compares their commands with the bag's.

use std::path::{Path, PathBuf};

use proximal_coverage::internal::bag::{Bag, VERSION};
use proximal_coverage::internal::files::{FileError, one_line};
use proximal_coverage::internal::replay::{Comparison, Options, Outcome, ReplayError, replay};
use proximal_coverage::internal::report::REPORT;
use serde_json::json;

use crate::{Common, Failure, interrupt, progress, warn};

pub const INCOMPLETE: &str =
    "the bag is incomplete, so part of the run is unchecked: copy or record it again";

#[derive(clap::Args)]
pub struct Args {
    /// A rosbag2 folder, one .mcap or .db3 file, or a folder of bags. Several are merged by time
    #[arg(required = true)]
    bag: Vec<PathBuf>,
    /// Compare and score only from this long after the first command
    #[arg(long, value_name = "SECONDS", value_parser = not_negative, allow_negative_numbers = true)]
    start: Option<f64>,
    /// And only up to this long after it
    #[arg(long, value_name = "SECONDS", value_parser = not_negative, allow_negative_numbers = true)]
    end: Option<f64>,
    /// A target to use in place of the bag's
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// The deviation of a command, in m/s, beyond which the replay fails [default: 0 for our own
    /// recordings, 0.1 for others; another version's recording fails only if this is given]
    #[arg(long, value_name = "SPEED", value_parser = not_negative, allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// A folder for the report, the commands and the trajectories
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub fn not_negative(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or("give a number of 0 or more")
}

pub fn run(args: Args) -> Result<(), Failure> {
    let tuning = args.common.tuning()?;
    let mut bag = Bag::open(&args.bag[0])?;
    for path in &args.bag[1..] {
        bag = bag.merged(Bag::open(path)?);
    }
    let target = args
        .target
        .as_deref()
        .map(|path| args.common.reader().target(path))
        .transpose()?
        .map(Common::accept);
    if let Some(out) =
        args.out.as_deref().filter(|out| args.bag.iter().any(|bag| is_same_folder(out, bag)))
    {
        return Err(FileError::new(out, "this is the bag itself: give --out another folder").into());
    }
    let Args { tolerance, start, end, out, .. } = args;
    let options = Options { tuning, target, tolerance, out, start, end };
    interrupt::listen()?;
    let outcome = replay(&progress::of_bag(bag, &["indexing", "replaying"]), &options);
    let outcome = match outcome {
        // What the unread part of the bag holds is unknown, so nothing is missing from it.
        Err(ReplayError::File(_)) if interrupt::has_come() => return Ok(()),
        outcome => outcome.map_err(Failure::input)?,
    };
    outcome.warnings.iter().for_each(warn);
    let is_judged = outcome.other_version.is_none() || options.tolerance.is_some();
    if let Some(version) = &outcome.other_version {
        let remedy = if is_judged { "" } else { ": give --tolerance to fail on a difference" };
        warn(format!("{}, so its commands may differ{remedy}", recorded_by(version)));
    }
    args.common.print(&to_json(&outcome), || to_text(&outcome, options.out.as_deref()))?;

    match outcome.comparison.first.filter(|_| is_judged) {
        Some(it) => Err(Failure::failed(format!(
            "{} is the first to differ, at {:.3} s: {it}",
            it.robot, it.seconds
        ))),
        None if outcome.is_complete => Ok(()),
        None => Err(Failure::failed(INCOMPLETE)),
    }
}

fn recorded_by(version: &str) -> String {
    format!("another version recorded this bag ({}; this is {VERSION})", one_line(version))
}

fn is_same_folder(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn to_json(outcome: &Outcome) -> serde_json::Value {
    let Comparison { tolerance, compared, max_deviation, first, .. } = &outcome.comparison;
    let own = json!({
        "complete": outcome.is_complete,
        "robots": outcome.robots,
        "duration": outcome.seconds,
        "commands": outcome.commands,
        "other_version": outcome.other_version,
        "compared": compared,
        "max_deviation": (*compared > 0).then_some(max_deviation),
        "tolerance": tolerance,
        "first_difference": first.as_ref().map(|at| json!({"robot": at.robot, "time": at.seconds})),
        "initial_objective": outcome.initial_objective,
        "final_objective": outcome.final_objective,
    });
    let mut all = json!(outcome.summary).as_object().cloned().unwrap_or_default();
    all.extend(own.as_object().cloned().unwrap_or_default());
    all.into()
}

fn to_text(outcome: &Outcome, out: Option<&Path>) -> String {
    let Outcome { robots, seconds, commands, comparison, .. } = outcome;
    let agents =
        if robots.len() == 1 { "1 agent".into() } else { format!("{} agents", robots.len()) };
    let mut lines = vec![format!("{agents} gave {commands} commands over {seconds:.1} s.")];
    lines
        .extend(outcome.other_version.iter().map(|other| format!("Note: {}.", recorded_by(other))));
    lines.push(comparison.to_string());
    if let (Some(first), Some(last)) = (outcome.initial_objective, outcome.final_objective) {
        lines.push(format!("The objective of its poses went from {first:.6} to {last:.6}."));
    }
    lines.extend(out.map(|out| format!("Report: {}", out.join(REPORT).display())));
    lines.join("\n")
}
