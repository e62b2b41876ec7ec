//! How near a fleet on local information gets to the `balanced` objective of full knowledge.
//!
//! `cargo run --release --example range_campaign -- even 200 2.5 0.2 300` drives 200 differential
//! robots from a packed start for 300 s, with a range of 2.5 spacings and 20 % loss. A Nav2 map in
//! place of `even` gives an even target among its walls. Parameters may follow, as `name:=value`.
//! With `--short-radios`, no beacon carries beyond the range.

use std::error::Error;
use std::sync::Arc;

use proximal_coverage::internal::files::{build_params, parse_override, read_scene};
use proximal_coverage::internal::sim::{Simulation, start_poses};
use proximal_coverage::{Grid, Layout, Objective, Planner, Point, Pose, Scheme, State, Target};

const USAGE: &str = "give: even|hills|peaks|ring|islands|MAP.yaml ROBOTS SPACINGS LOSS SECONDS";

/// Steps of the ideal robots with full knowledge that the fleet is compared with.
const IDEAL_STEPS: usize = 300;

/// The fleet takes the most compact of this many seeded starts. Among walls, that is in one room.
const STARTS: u64 = 64;

/// A target on a square, large enough for the robots to end about a metre apart.
fn target(shape: &str, robots: usize) -> Result<Arc<Target>, Box<dyn Error>> {
    fn bumps(at: Point) -> f64 {
        let bumps = [(0.25, 0.3, 0.08, 1.0), (0.7, 0.35, 0.12, 0.7), (0.5, 0.75, 0.1, 0.5)];
        let bump = |&(x, y, sigma, peak): &(f64, f64, f64, f64)| {
            peak * (-((at - Point::new(x, y)).norm() / sigma).powi(2) / 2.0).exp()
        };
        bumps.iter().map(bump).sum()
    }
    let (scale, height): (f64, fn(Point) -> f64) = match shape {
        "even" => (1.0, |_| 1.0),
        "hills" => (1.2, |at| 0.2 + 0.8 * bumps(at)),
        "peaks" => (1.6, |at| 0.01 + bumps(at)),
        "ring" => (1.6, |at| (0.2..0.4).contains(&(at - Point::new(0.5, 0.5)).norm()).into()),
        "islands" => (1.6, |at| ((at.x - 0.5).abs() > 0.15 && at.y > 0.4).into()),
        map => return Ok(read_scene(None, Some(map.as_ref()), "map")?.value.ok_or(USAGE)?),
    };
    let side = scale * (robots as f64).sqrt();
    let width = (6.0 * side).ceil() as usize;
    let along = |index: usize| (index as f64 + 0.5) / width as f64;
    let cell = |k: usize| 100.0 * height(Point::new(along(k % width), along(k / width))).min(1.0);
    let cells = (0..width * width).map(|k| cell(k).round() as i8).collect();
    let resolution = side / width as f64;
    let layout = Layout { width, height: width, resolution, origin: Pose::default() };
    Ok(Arc::new(Target::new("map", Grid::new(layout, cells)?)?))
}

/// The mean distance from a robot to the nearest other.
fn spacing(points: &[Point]) -> f64 {
    let nearest = |point: &Point| {
        let others = points.iter().filter(|other| *other != point);
        others.map(|other| (other - point).norm()).fold(f64::INFINITY, f64::min)
    };
    points.iter().map(nearest).sum::<f64>() / points.len() as f64
}

/// The corners of the box around `poses`.
fn bounds(poses: &[Pose]) -> [Point; 2] {
    let widen =
        |[low, high]: [Point; 2], it: &Pose| [low.inf(&it.position), high.sup(&it.position)];
    poses.iter().fold([poses[0].position; 2], widen)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, args): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word == "--short-radios");
    let [shape, robots, spacings, loss, seconds, overrides @ ..] = &args[..] else {
        return Err(USAGE.into());
    };
    let (count, seconds): (usize, f64) = (robots.parse()?, seconds.parse()?);
    let target = target(shape, count)?;
    let overrides: Result<Vec<_>, _> = overrides.iter().map(|it| parse_override(it)).collect();
    let (mut params, mut planner) = (build_params(&overrides?)?, Planner::default());
    planner.set_floor_plan(target.floor_plan.clone());
    params.objective = Objective::Balanced;
    let starts = (0..STARTS).map(|seed| start_poses(&target, count, &params, seed));
    let width = |poses: &Vec<Pose>| (bounds(poses)[1] - bounds(poses)[0]).max();
    let starts = starts.collect::<Result<Vec<_>, _>>()?;
    let starts = starts.into_iter().min_by(|a, b| width(a).total_cmp(&width(b))).ok_or(USAGE)?;

    let mut exact = params.clone();
    exact.proximal_scheme = Scheme::Frozen;
    let mut ideal: Vec<Point> = starts.iter().map(|pose| pose.position).collect();
    for _ in 0..IDEAL_STEPS {
        ideal = planner.step(&target.density, &exact, &ideal)?;
    }
    let best = planner.evaluate(&target.density, &exact, &ideal)?.objective;

    params.neighbors_range = spacings.parse::<f64>()? * spacing(&ideal);
    params.sim_loss = loss.parse()?;
    let ([low, high], range) = (bounds(&starts), params.neighbors_range);
    println!("{}: a range of {range:.2} m, from between {low:.1} and {high:.1}", args.join(" "));
    let named: Vec<_> = (1..).map(|number| format!("robot{number}")).zip(starts).collect();
    let mut fleet = Simulation::new(target.clone(), &named, &params, 1)?;
    if !flags.is_empty() {
        fleet.limit_radios(params.neighbors_range);
    }
    for tenth in 1..=10 {
        while fleet.seconds() < seconds * f64::from(tenth) / 10.0 {
            fleet.step(&mut ());
        }
        let objective = planner.evaluate(&target.density, &exact, &fleet.positions())?.objective;
        println!(
            "{:6.0} s {:+10.1} %   {} at rest, {} stuck, {} contacts, least separation {:.3} m",
            fleet.seconds(),
            100.0 * (objective / best - 1.0),
            fleet.agents().filter(|agent| agent.state().is_at_rest()).count(),
            fleet.agents().filter(|agent| agent.state() == State::Stuck).count(),
            fleet.world().contacts().total(),
            fleet.world().min_separation()
        );
    }
    Ok(())
}
