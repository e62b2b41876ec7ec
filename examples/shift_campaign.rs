//! The seeded shifts of twelve robots with three docks in the office, behind `docs/performance.md`.
//!
//! It prints a row for each shift, and exits 1 if anything touched, ran flat or ended stopped.

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use cpu_time::ProcessTime;
use proximal_coverage::internal::files::{Action, Cue, read_scene};
use proximal_coverage::internal::params::{Fault, Value};
use proximal_coverage::internal::sim::{Simulation, start_poses};
use proximal_coverage::{Duty, Objective, Params, Planner, Point, Pose, Scheme, StopCause, Target};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

type Failure = Box<dyn std::error::Error>;

const ROBOTS: usize = 12;
const DOCKS: [f64; 9] = [12.0, 0.7, -1.57, 13.5, 0.7, -1.57, 15.0, 0.7, -1.57];

/// Each robot loses its Wi-Fi for up to 3 s about once in this many seconds.
const GAP_EVERY: f64 = 600.0;

/// In seconds, and in step with nothing else.
const SCORE_EVERY: u32 = 257;

/// Two hours of charge, and half an hour to recharge. One robot dies after a third of the shift, and
/// a new one joins after half.
#[derive(Parser)]
struct Args {
    /// cover or patrol.
    #[arg(long, default_value = "cover")]
    duty: String,
    #[arg(long, default_value_t = 24)]
    hours: u32,
    /// How many shifts.
    #[arg(long, default_value_t = 5)]
    runs: u64,
    /// The seed of the first; the others follow.
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// The objective of these robots, and of as many ideal ones that start from there.
fn objectives(
    target: &Target,
    params: &Params,
    mut places: Vec<Point>,
) -> Result<[f64; 2], Failure> {
    let mut planner = Planner::default();
    planner.set_floor_plan(target.floor_plan.clone());
    let real = planner.evaluate(&target.density, params, &places)?.objective;
    for _ in 0..30 {
        places = planner.step(&target.density, params, &places)?;
    }
    Ok([real, planner.evaluate(&target.density, params, &places)?.objective])
}

/// The megabytes that the process holds.
fn memory() -> Option<f64> {
    let pages: f64 =
        std::fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(1)?.parse().ok()?;
    Some(pages * 4096.0 / 1e6)
}

fn free_corner(fleet: &Simulation) -> Option<Point> {
    let corners = [[0.6, 0.6], [0.6, 9.4], [15.4, 9.4]].map(Point::from);
    corners.into_iter().find(|at| fleet.positions().iter().all(|other| (other - at).norm() > 1.5))
}

fn run(seed: u64, args: &Args) -> Result<bool, Failure> {
    let files = ["config/office_target.yaml", "config/office.yaml"].map(Path::new);
    let target = read_scene(Some(files[0]), Some(files[1]), "map")?.value.ok_or("no target")?;
    let mut params = Params::default();
    params.set("duty", &Value::Text(args.duty.clone()))?;
    (params.objective, params.proximal_scheme, params.proximal_regroup) =
        (Objective::Balanced, Scheme::Frozen, false);
    (params.docks, params.sim_battery_life, params.view_range, params.rate) =
        (DOCKS.into(), 7200.0, 1.0, 5.0);
    let starts = start_poses(&target, ROBOTS + 1, &params, seed)?;
    let robots = Vec::from_iter((0..).map(|k| format!("r{k}")).zip(starts));
    let mut fleet =
        Simulation::founded(target.clone(), &robots, ROBOTS, &[&params; ROBOTS + 1], seed)?;

    let (mut random, end) = (Pcg64Mcg::seed_from_u64(seed), args.hours * 3600);
    let (mut least, mut sums, mut hours) = (1.0_f64, [0.0; 2], Vec::new());
    let (mut spell, mut longest, mut stopped) = (0, 0, [0; ROBOTS + 1]);
    let (mut clock, mut longest_stop, mut has_joined) = (ProcessTime::now(), 0, false);
    for second in 1..=end {
        let at = fleet.seconds();
        let mut play = |robot: usize, action| {
            fleet.play(&Cue { line: 0, at, robot: Some(format!("r{robot}")), action }, &mut ())
        };
        for robot in
            (0..=ROBOTS).filter(|_| random.random_bool(1.0 / GAP_EVERY)).collect::<Vec<_>>()
        {
            play(robot, Action::Fault(Fault::Offline, at + random.random_range(0.5..3.0)))?;
        }
        if second == end / 3 {
            play(random.random_range(0..ROBOTS), Action::Fault(Fault::Dead, f64::INFINITY))?;
        } else if second >= end / 2
            && !has_joined
            && let Some(position) = free_corner(&fleet)
        {
            has_joined = true;
            let action = Action::Join(Pose { position, yaw: 0.0 });
            fleet.play(&Cue { line: 0, at, robot: Some(format!("r{ROBOTS}")), action }, &mut ())?;
        }
        (0..params.rate as u32).for_each(|_| fleet.step(&mut ()));

        let world = fleet.world();
        let working = Vec::from_iter((0..=ROBOTS).filter(|&it| !world.has_failed(it)));
        least = (0..=ROBOTS)
            .filter_map(|it| world.battery(it))
            .fold(least, |least, it| least.min(it.charge));
        spell =
            if working.iter().filter(|&&it| !fleet.serves(it)).count() > 4 { spell + 1 } else { 0 };
        longest = longest.max(spell);
        for &robot in &working {
            let is_held = fleet.agent(robot).stop().is_some_and(|it| it != StopCause::Docked);
            stopped[robot] = if is_held { stopped[robot] + 1 } else { 0 };
            longest_stop = longest_stop.max(stopped[robot]);
        }
        if second % 60 == 0 {
            for line in fleet
                .agents()
                .flat_map(|it| it.status().warnings)
                .filter(|it| it.starts_with("dock"))
            {
                eprintln!("seed {seed}, at {second} s: {line}");
            }
        }
        if second % SCORE_EVERY == 0 && params.duty == Duty::Cover {
            let serving = working.into_iter().filter(|&it| fleet.serves(it));
            let [real, ideal] = objectives(
                &target,
                &params,
                serving.map(|it| world.body(it).pose.position).collect(),
            )?;
            sums = [sums[0] + real, sums[1] + ideal];
        }
        if second % 3600 == 0 {
            let seconds = std::mem::replace(&mut clock, ProcessTime::now()).elapsed().as_secs_f64();
            let megabytes = memory().unwrap_or(f64::NAN);
            eprintln!("seed {seed}, hour {}: {seconds:.1} s, {megabytes:.0} MB", second / 3600);
            hours.push((seconds, megabytes));
        }
    }
    let (contacts, [second, last]) = (
        fleet.world().contacts().total(),
        [1.min(hours.len() - 1), hours.len() - 1].map(|it| hours[it]),
    );
    println!(
        "| {} | {seed} | {contacts} | {:.0} % | {longest} s | {longest_stop} s | {:.3} | {:.0} s | {:.0} s, {:.0} MB | {:.0} s, {:.0} MB |",
        args.duty,
        100.0 * least,
        sums[0] / sums[1],
        hours.iter().map(|it| it.0).sum::<f64>(),
        second.0,
        second.1,
        last.0,
        last.1,
    );
    Ok(has_joined && contacts == 0 && least > 0.0 && stopped.iter().all(|seconds| *seconds < 600))
}

fn main() -> Result<ExitCode, Failure> {
    let args = Args::parse();
    println!(
        "| Duty | Seed | Contacts | Least charge | Over four off duty | Longest stop | Objective over ideal | Processor | Second hour | Last hour |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|");
    let sound = (args.seed..args.seed + args.runs)
        .map(|seed| run(seed, &args))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(if sound.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
