//! The seeded runs behind the figures in `docs/performance.md`.
//!
//! It prints a line for each run on standard error and a table on standard output. It exits 1
//! unless no robot touched anything or left the map, 99 % of runs came to rest with no robot stuck,
//! and every fleet with room for its bodies ended within 10 % of `ideal` robots: 15 % among walls.
//! Cars are not held to that.

use std::process::ExitCode;

use clap::Parser;
use proximal_coverage::internal::sim::{Challenge, Junction, Outcome, Simulation, Trial};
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
    /// Run in two rooms with a narrow door, not on open ground.
    #[arg(long)]
    doors: bool,
    /// Run in doors, corridors, crossings, dead ends and mazes, with robots of any size and share.
    #[arg(long, conflicts_with = "doors")]
    traffic: bool,
    /// Print where each robot is and what it does, every so many periods.
    #[arg(long, value_name = "PERIODS")]
    trace: Option<std::num::NonZeroU32>,
}

type Run = (Trial, Outcome);
type Group = (&'static str, fn(&Trial) -> bool);

const GROUPS: [Group; 22] = [
    ("All", |_| true),
    ("Differential", |trial| trial.params.drive_model == DriveModel::Differential),
    ("Holonomic", |trial| trial.params.drive_model == DriveModel::Holonomic),
    ("Ackermann", |trial| trial.params.drive_model == DriveModel::Ackermann),
    ("0.22 m/s", |trial| trial.params.drive_max_speed == 0.22),
    ("0.5 m/s", |trial| trial.params.drive_max_speed == 0.5),
    ("1 m/s", |trial| trial.params.drive_max_speed == 1.0),
    ("Broad target", |trial| trial.challenge == Challenge::Spread),
    ("Narrow peak", |trial| trial.challenge == Challenge::Peak),
    ("Target jumps sides", |trial| trial.challenge == Challenge::Jump),
    ("Both rooms", |trial| trial.challenge == Challenge::Door),
    ("Target jumps rooms", |trial| trial.challenge == Challenge::DoorJump),
    ("Doors", |trial| trial.challenge == Challenge::Traffic(Junction::Door)),
    ("Corridors", |trial| trial.challenge == Challenge::Traffic(Junction::Corridor)),
    ("Crossings", |trial| trial.challenge == Challenge::Traffic(Junction::Crossing)),
    ("Dead ends", |trial| trial.challenge == Challenge::Traffic(Junction::DeadEnd)),
    ("Mazes", |trial| trial.challenge == Challenge::Traffic(Junction::Maze)),
    ("2 to 9 robots", |trial| trial.robots < 10),
    ("10 to 24 robots", |trial| (10..25).contains(&trial.robots)),
    ("25 to 50 robots", |trial| trial.robots >= 25),
    ("`kernel`", |trial| trial.params.objective == Objective::Kernel),
    ("`balanced`", |trial| trial.params.objective == Objective::Balanced),
];

fn run(trial: Trial, trace: Option<std::num::NonZeroU32>) -> Result<Run, String> {
    let seed = trial.seed;
    let mut periods = 0;
    let show = |fleet: &Simulation| {
        periods += 1;
        if trace.is_some_and(|every| periods % every == 0) {
            for (robot, (agent, body)) in fleet.agents().zip(fleet.world().bodies()).enumerate() {
                let (at, yaw, time) = (body.pose.position, body.pose.yaw, fleet.seconds());
                eprintln!(
                    "{time:.1} {} {:.2} {:.2} {yaw:.2} {}",
                    robot + 1,
                    at.x,
                    at.y,
                    agent.state()
                );
            }
        }
    };
    let outcome = trial.watch(show).map_err(|error| format!("seed {seed}: {error}"))?;
    let Trial { robots, challenge, params, .. } = &trial;
    let (drive, objective, scheme) = (params.drive_model, params.objective, params.proximal_scheme);
    let (speed, noise, radius) = (params.drive_max_speed, params.sim_noise, params.safety_radius);
    eprintln!(
        "seed {seed}: {robots} {drive} {speed} {radius:.2} {noise} {challenge:?} {objective} {scheme} {outcome:.3?}"
    );
    Ok((trial, outcome))
}

/// The value that `share` of `values` do not exceed.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(((values.len() as f64 - 1.0) * share).round() as usize).map_or(f64::NAN, |v| *v)
}

fn print_row(name: &str, runs: &[&Run]) {
    let outcomes = || runs.iter().map(|(_, outcome)| outcome);
    let roomy = || runs.iter().filter(|(trial, outcome)| outcome.has_room(&trial.params));
    let excess = |share| 100.0 * (quantile(roomy().map(|(_, outcome)| outcome.ratio), share) - 1.0);
    let rest_times = || outcomes().filter_map(|outcome| outcome.rest_time);
    println!(
        "| {name} | {} | {} | {:.3} m | {:.3} m | {} | {:.0} s, {:.0} s | {} | {:+.1} %, {:+.1} % |",
        runs.len(),
        outcomes().map(|outcome| outcome.contacts).sum::<u64>(),
        quantile(outcomes().map(|outcome| outcome.min_separation), 0.0),
        quantile(outcomes().map(|outcome| outcome.min_clearance), 0.0),
        rest_times().count(),
        quantile(rest_times(), 0.5),
        quantile(rest_times(), 1.0),
        roomy().count(),
        excess(0.5),
        excess(1.0),
    );
}

fn meets_requirements(runs: &[Run], most_ratio: f64) -> bool {
    let is_good = |(Trial { params, .. }, outcome): &Run| {
        outcome.contacts == 0
            && outcome.falsely_settled == 0
            && outcome.min_clearance >= params.safety_radius
            && outcome.covers(params, most_ratio)
    };
    let at_rest = runs.iter().filter(|(_, outcome)| outcome.rest_time.is_some()).count();
    runs.iter().all(is_good) && 100 * at_rest >= 99 * runs.len()
}

fn main() -> Result<ExitCode, String> {
    let args = Args::parse();
    let seeds = u64::from(args.seed)..u64::from(args.seed) + u64::from(args.runs);
    let (trial, most_ratio): (fn(u64) -> Trial, _) = match (args.doors, args.traffic) {
        (true, _) => (Trial::among_walls, 1.15),
        (_, true) => (Trial::in_traffic, 1.05),
        _ => (Trial::new, 1.1),
    };
    let runs: Vec<Run> = seeds
        .par_bridge()
        .map(trial)
        .map(|trial| run(trial, args.trace))
        .collect::<Result<_, _>>()?;
    println!(
        "| Runs | Count | Contacts | Least separation | Least distance to a side or wall | At rest, none stuck \
         | Time to rest: median, most | With room | Above `ideal`: median, most |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for (name, holds) in GROUPS {
        let group: Vec<&Run> = runs.iter().filter(|(trial, _)| holds(trial)).collect();
        if !group.is_empty() {
            print_row(name, &group);
        }
    }
    println!(
        "\nFalse alarms: {} runs.",
        runs.iter().filter(|(_, outcome)| outcome.has_alarm).count()
    );
    Ok(if meets_requirements(&runs, most_ratio) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
