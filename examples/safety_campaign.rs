//! The seeded runs behind the figures in `docs/performance.md`.
//!
//! It prints a line for each run on standard error and a table on standard output. It exits 1
//! unless no robot touched anything, left the map or said `settled` falsely, 99 % of runs came to rest
//! with no robot stuck, and every fleet with room for its bodies ended within 10 % of `ideal` robots:
//! 15 % among walls. Cars are not held to that. In traffic, 99.5 % of all fleets must rest within 5 %.

use std::process::ExitCode;

use clap::Parser;
use proximal_coverage::internal::sim::{Challenge, Junction, Outcome, Simulation, Trial};
use proximal_coverage::{DriveModel, Objective, Params, Status};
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
                let Status { state, goal, objective, is_regrouping, .. } = agent.status();
                let (robot, objective) = (robot + 1, objective.unwrap_or(f64::NAN));
                let (goal, how) =
                    (goal.unwrap_or(at), if is_regrouping { "regroups" } else { "steps" });
                eprintln!(
                    "{time:.1} {robot} {:.2} {:.2} {yaw:.2} {state} {objective:.3} {how} to {:.2} {:.2}",
                    at.x, at.y, goal.x, goal.y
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

/// Prints the seeds for which `holds` fails, and says whether at least `share` of the runs pass.
fn check(runs: &[Run], name: &str, share: f64, holds: impl Fn(&Params, &Outcome) -> bool) -> bool {
    let failed = runs.iter().filter(|(trial, outcome)| !holds(&trial.params, outcome));
    let mut seeds = Vec::from_iter(failed.map(|(trial, _)| trial.seed));
    seeds.sort_unstable();
    let passed = runs.len() - seeds.len();
    println!("{name}: {passed} of {}. Failing seeds: {seeds:?}", runs.len());
    passed as f64 >= share * runs.len() as f64
}

fn meets_requirements(runs: &[Run], args: &Args) -> bool {
    let is_safe = check(runs, "Safe", 1.0, |params, it| {
        it.contacts == 0 && it.min_clearance >= params.safety_radius
    });
    let is_honest = check(runs, "No false `settled`", 1.0, |_, it| it.falsely_settled == 0);
    let is_done = if args.traffic {
        check(runs, "At rest within 5 %", 0.995, |_, it| it.rest_time.is_some() && it.ratio <= 1.05)
    } else {
        let most_ratio = if args.doors { 1.15 } else { 1.1 };
        check(runs, "At rest", 0.99, |_, it| it.rest_time.is_some())
            & check(runs, "Near `ideal`", 1.0, |params, it| it.covers(params, most_ratio))
    };
    is_safe && is_honest && is_done
}

fn main() -> Result<ExitCode, String> {
    let args = Args::parse();
    let seeds = u64::from(args.seed)..u64::from(args.seed) + u64::from(args.runs);
    let trial = match (args.doors, args.traffic) {
        (true, _) => Trial::among_walls,
        (_, true) => Trial::in_traffic,
        _ => Trial::new,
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
    Ok(if meets_requirements(&runs, &args) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
