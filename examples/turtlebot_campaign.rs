//! The seeded runs of stock TurtleBots in the office, behind `docs/performance.md`.
//!
//! It prints each run that falls short on standard error, and a summary on standard output. It
//! exits 1 if anything touched, or a robot ended stopped.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use proximal_coverage::internal::files::{ParamFile, Tuning, read_floor_plan};
use proximal_coverage::internal::sim::{Interference, Lidar, Simulation, is_alarm, start_poses};
use proximal_coverage::{Event, FloorPlan, Grid, Params, Planner, Point, State, Target};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The seconds of a run, and those at which the target jumps.
const DURATION: f64 = 600.0;
const JUMPS: [f64; 2] = [150.0, 300.0];

/// A monitor holds each robot about once in this many seconds, until the last minute.
const HOLD_EVERY: f64 = 60.0;

/// Runs the profiles of config/, with each robot's lidar and a localiser like AMCL.
#[derive(Parser)]
struct Args {
    /// How many runs. Even seeds have TurtleBot3s, and odd ones TurtleBot 4s.
    #[arg(long, default_value_t = 200)]
    runs: u64,
    /// The seed of the first run; the others follow.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The localiser's errors in metres, as a root mean square.
    #[arg(long, default_value_t = 0.03)]
    error: f64,
    /// In place of the profiles' `safety.margin`.
    #[arg(long)]
    margin: Option<f64>,
    /// In place of the office.
    #[arg(long, default_value = "config/office.yaml")]
    map: String,
}

#[derive(Debug, Default)]
struct Outcome {
    robots: usize,
    contacts: u64,
    holds: usize,
    /// Stops for doubt that no hold explains.
    false_alarms: usize,
    stopped_at_end: usize,
    /// The final objective, over that of ideal robots from where the fleet was at the last jump.
    ratio: f64,
}

/// Two peaks at random, over a little everywhere.
fn peaks(floor: &Arc<FloorPlan>, random: &mut Pcg64Mcg) -> Result<Arc<Target>, Failure> {
    let free = floor.free_space();
    let layout = *free.layout();
    let size = layout.size() / layout.resolution;
    let mut place = || Point::from(size.map(|side| side * random.random_range(0.1..0.9)));
    let (centres, width) = ([place(), place()], 1.5 / layout.resolution);
    let cell = |(k, &cell): (usize, &i8)| {
        let at = Point::new((k % layout.width) as f64, (k / layout.width) as f64);
        let peak = |centre: &Point| (-((at - centre).norm() / width).powi(2) / 2.0).exp();
        cell.min((3.0 + 48.0 * centres.iter().map(peak).sum::<f64>()) as i8)
    };
    let grid = Grid::new(layout, free.cells().iter().enumerate().map(cell).collect())?;
    Ok(Arc::new(Target::new("map", grid)?.on(Some(floor.clone()))))
}

fn run(seed: u64, floor: &Arc<FloorPlan>, args: &Args) -> Result<Outcome, Failure> {
    let (number, lidar) = [(3, Lidar::lds01()), (4, Lidar::rplidar())][seed as usize % 2];
    let profile = ParamFile::read(Path::new(&format!("config/turtlebot{number}.yaml")))?;
    let mut params = Tuning::from_file(profile)?.for_fleet()?;
    (params.safety_margin, params.sim_noise) = (args.margin.unwrap_or(params.safety_margin), 0.02);
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let (robots, mut target) = (random.random_range(3..=5), peaks(floor, &mut random)?);
    let starts = start_poses(&target, robots, &params, seed)?;
    let named = Vec::from_iter((0..).map(|k| format!("r{k}")).zip(starts));
    let mut fleet = Simulation::new(target.clone(), &named, &params, seed)?;
    fleet.localise(args.error)?;
    fleet.world_mut().lidar = lidar;

    let mut outcome = Outcome { robots, ..Outcome::default() };
    let (mut held_until, mut doubts) = (vec![f64::MIN; robots], vec![false; robots]);
    let mut ideal = Vec::new();
    while fleet.seconds() < DURATION {
        let now = fleet.seconds();
        if JUMPS.contains(&now) {
            (target, ideal) = (peaks(floor, &mut random)?, fleet.positions());
            fleet.broadcast(Event::Target(target.clone()));
        }
        for robot in 0..robots {
            if now < DURATION - 60.0 && random.random_bool(1.0 / params.rate / HOLD_EVERY) {
                held_until[robot] = now + random.random_range(1.0..10.0);
                let share = if random.random() { 0.0 } else { 0.3 };
                fleet.world_mut().interfere(robot, Some(Interference::Monitor(share)));
                outcome.holds += 1;
            } else if now >= held_until[robot] {
                fleet.world_mut().interfere(robot, None);
            }
            let stop = fleet.agent(robot).stop();
            let is_new = !std::mem::replace(&mut doubts[robot], is_alarm(&stop)) && doubts[robot];
            if is_new && now > held_until[robot] + 2.0 {
                eprintln!("seed {seed}: r{robot} at {now:.1} s: {stop:?}");
                outcome.false_alarms += 1;
            }
        }
        fleet.step(&mut ());
    }
    outcome.contacts = fleet.world().contacts().total();
    outcome.stopped_at_end = fleet.agents().filter(|it| it.state() == State::Stopped).count();
    outcome.ratio = over_ideal(&target, &params, &fleet.positions(), ideal)?;
    if outcome.contacts > 0 || outcome.stopped_at_end > 0 || outcome.ratio > 1.05 {
        let states = Vec::from_iter(fleet.agents().map(|it| (it.state(), it.stop())));
        eprintln!("seed {seed}: {outcome:.3?} {states:?}");
    }
    Ok(outcome)
}

fn over_ideal(
    target: &Target,
    params: &Params,
    ends: &[Point],
    mut ideal: Vec<Point>,
) -> Result<f64, Failure> {
    let mut planner = Planner::default();
    planner.set_floor_plan(target.floor_plan.clone());
    for _ in 0..60 {
        ideal = planner.step(&target.density, params, &ideal)?;
    }
    let mut objective =
        |places| planner.evaluate(&target.density, params, places).map(|it| it.objective);
    Ok(objective(ends)? / objective(&ideal)?)
}

fn main() -> Result<ExitCode, Failure> {
    let args = Args::parse();
    let floor = Arc::new(FloorPlan::new(read_floor_plan(Path::new(&args.map))?.value)?);
    let seeds = Vec::from_iter(args.seed..args.seed + args.runs).into_par_iter().with_max_len(1);
    let runs: Vec<_> = seeds.map(|seed| run(seed, &floor, &args)).collect::<Result<_, _>>()?;
    let sum = |of: fn(&Outcome) -> usize| runs.iter().map(of).sum::<usize>();
    let (contacts, stopped) = (sum(|it| it.contacts as usize), sum(|it| it.stopped_at_end));
    let hours = sum(|it| it.robots) as f64 * DURATION / 3600.0;
    println!("runs: {}, robot-hours: {hours:.0}, holds: {}", runs.len(), sum(|it| it.holds));
    println!("contacts: {contacts}, robots stopped at the end: {stopped}");
    println!("false alarms a robot-hour: {:.2}", sum(|it| it.false_alarms) as f64 / hours);
    println!("within 5 % of ideal: {}", sum(|it| usize::from(it.ratio <= 1.05)));
    Ok(if contacts + stopped == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
