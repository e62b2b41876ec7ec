//! `proxcov step`: one evaluation and one proximal step.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::Instant;

use proximal_coverage::internal::coverage::unreachable_warning;
use proximal_coverage::internal::sim::IdealFleet;
use proximal_coverage::{Planner, Point};
use serde::Serialize;

use crate::{Common, Failure, Scene, progress, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: Scene,
    /// A CSV with the robots' x and y
    #[arg(long, value_name = "FILE")]
    positions: PathBuf,
    #[command(flatten)]
    common: Common,
}

#[derive(Serialize)]
struct Outcome {
    objective: f64,
    robots: Vec<Robot>,
    solver: Solve,
}

#[derive(Serialize)]
struct Robot {
    name: String,
    position: [f64; 2],
    mass: f64,
    centroid: [f64; 2],
    gradient: [f64; 2],
    next: [f64; 2],
}

#[derive(Serialize)]
struct Solve {
    mass_error: f64,
    iterations: usize,
    seconds: f64,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let tuning = args.common.tuning()?;
    let mut reader = args.common.reader();
    let target = args.scene.read(&mut reader)?;
    let fleet = Common::accept(reader.positions(&args.positions)?);
    let positions: Vec<Point> = fleet.iter().map(|(_, pose)| pose.position).collect();
    let each = Common::each_params(&tuning, &Vec::from_iter(fleet.iter().map(|it| it.0.clone())))?;
    let (params, capacities) = (&*each[0], Vec::from_iter(each.iter().map(|it| it.capacity)));

    let mut planner = Planner::parallel();
    planner.set_capacities(&capacities)?;
    planner.set_floor_plan(target.floor_plan.clone());
    let start = Instant::now();
    let now =
        progress::during("evaluating", || planner.evaluate(&target.density, params, &positions))?;
    let seconds = start.elapsed().as_secs_f64();
    unreachable_warning(&target, params, positions[0], now.unreachable).iter().for_each(warn);
    let next = progress::during("stepping", || {
        IdealFleet::new(capacities).step(&mut planner, &target.density, params, &positions)
    })?;

    let robots =
        fleet.into_iter().zip(&now.robots).zip(next).map(|(((name, pose), share), next)| Robot {
            name,
            position: pose.position.into(),
            mass: share.mass,
            centroid: share.centroid.into(),
            gradient: share.gradient.into(),
            next: next.into(),
        });
    let outcome = Outcome {
        objective: now.objective,
        robots: robots.collect(),
        solver: Solve { mass_error: now.mass_error, iterations: now.iterations, seconds },
    };
    args.common.print(&outcome, || outcome.to_text())
}

impl Outcome {
    fn to_text(&self) -> String {
        let Solve { mass_error, iterations, seconds } = self.solver;
        let width = self.robots.iter().map(|robot| robot.name.chars().count()).fold(5, usize::max);
        let mut text = format!(
            "objective {:.6}  (mass error {mass_error:.1e}, {iterations} iterations, {:.2} ms)\n\n\
             {:width$} {:>19} {:>8} {:>19} {:>19}\n",
            self.objective,
            1e3 * seconds,
            "robot",
            "position",
            "mass",
            "centroid",
            "next",
        );
        for robot in &self.robots {
            let [position, centroid, next] = [robot.position, robot.centroid, robot.next]
                .map(|[x, y]| format!("{x:9.3} {y:9.3}"));
            let _ = writeln!(
                text,
                "{:width$} {position} {:8.5} {centroid} {next}",
                robot.name, robot.mass
            );
        }
        text
    }
}
