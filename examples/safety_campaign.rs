//! The seeded runs behind the figures in `docs/safety.md`.
//!
//! It prints a line for each run on standard error and a table on standard output, and exits 1
//! unless no robots touched or left the map, 99 % of runs came to rest with no robot stuck, and
//! every fleet with room for its bodies ended within 10 % of `ideal` robots.

use std::process::ExitCode;

use clap::Parser;
use proximal_coverage::internal::sim::{Challenge, Outcome, Trial};
use proximal_coverage::{DriveModel, Objective};
use rayon::prelude::*;

/// Runs fleets with noisy, late and lost poses, and checks safety, rest and coverage.
#[derive(Parser)]
struct Args {
    /// How many runs.
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The seed of the first run; the others follow.
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

type Run = (Trial, Outcome);
type Group = (&'static str, fn(&Trial) -> bool);

const GROUPS: [Group; 11] = [
    ("All", |_| true),
    ("Differential", |trial| trial.params.drive_model == DriveModel::Differential),
    ("Holonomic", |trial| trial.params.drive_model == DriveModel::Holonomic),
    ("Broad target", |trial| trial.challenge == Challenge::Spread),
    ("Narrow peak", |trial| trial.challenge == Challenge::Peak),
    ("Target jumps sides", |trial| trial.challenge == Challenge::Jump),
    ("2 to 9 robots", |trial| trial.robots < 10),
    ("10 to 24 robots", |trial| (10..25).contains(&trial.robots)),
    ("25 to 50 robots", |trial| trial.robots >= 25),
    ("`kernel`", |trial| trial.params.objective == Objective::Kernel),
    ("`balanced`", |trial| trial.params.objective == Objective::Balanced),
];

fn run(seed: u64) -> Result<Run, String> {
    let trial = Trial::new(seed);
    let outcome = trial.run().map_err(|error| format!("seed {seed}: {error}"))?;
    let Trial { robots, challenge, params, .. } = &trial;
    let (drive, objective, scheme) = (params.drive_model, params.objective, params.proximal_scheme);
    eprintln!("seed {seed}: {robots} {drive} {challenge:?} {objective} {scheme} {outcome:.3?}");
    Ok((trial, outcome))
}

/// The value that `share` of `values` do not exceed.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(((values.len() as f64 - 1.0) * share).round() as usize).map_or(f64::NAN, |v| *v)
}

/// Prints a row of the table, and says whether these runs meet the requirements.
fn report(name: &str, runs: &[&Run]) -> bool {
    let outcomes = || runs.iter().map(|(_, outcome)| outcome);
    let roomy = || runs.iter().filter(|(trial, outcome)| outcome.has_room(&trial.params));
    let excess = |share| 100.0 * (quantile(roomy().map(|(_, outcome)| outcome.ratio), share) - 1.0);
    let rest_times = || outcomes().filter_map(|outcome| outcome.rest_time);
    println!(
        "| {name} | {} | {:.3} m | {:.3} m | {} | {:.0} s, {:.0} s | {} | {:+.1} %, {:+.1} % |",
        runs.len(),
        quantile(outcomes().map(|outcome| outcome.min_separation), 0.0),
        quantile(outcomes().map(|outcome| outcome.min_clearance), 0.0),
        rest_times().count(),
        quantile(rest_times(), 0.5),
        quantile(rest_times(), 1.0),
        roomy().count(),
        excess(0.5),
        excess(1.0),
    );
    let is_safe = |(trial, outcome): &&Run| {
        let radius = trial.params.safety_radius;
        outcome.min_separation >= 2.0 * radius && outcome.min_clearance >= radius
    };
    runs.iter().all(is_safe)
        && 100 * rest_times().count() >= 99 * runs.len()
        && roomy().all(|(_, outcome)| outcome.ratio <= 1.1)
}

fn main() -> Result<ExitCode, String> {
    let args = Args::parse();
    let seeds = u64::from(args.seed)..u64::from(args.seed) + u64::from(args.runs);
    let runs: Vec<Run> = seeds.par_bridge().map(run).collect::<Result<_, _>>()?;
    println!(
        "| Runs | Count | Least separation | Least distance to a side | At rest, none stuck \
         | Time to rest: median, most | With room | Above `ideal`: median, most |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let verdicts = GROUPS.map(|(name, holds)| {
        report(name, &runs.iter().filter(|(trial, _)| holds(trial)).collect::<Vec<_>>())
    });
    Ok(if verdicts[0] { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
