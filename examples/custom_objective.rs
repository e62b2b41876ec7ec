//! Brings an objective of its own, and lets unchanged agents drive a fleet by it.
//!
//! The objective is the squared L² distance between the fleet's Gaussian kernel density and the
//! target blurred by the same kernel: smooth and convex in the density, as the paper asks.
//!
//!     cargo run --release --example custom_objective

use std::error::Error;
use std::sync::Arc;

use proximal_coverage::{
    Agent, Density, DriveModel, Evaluation, Event, Functional, Grid, Layout, Params, Planner,
    Point, Pose, Share, SolveError, Target, Vector,
};

#[derive(Clone)]
struct SquaredDifference {
    /// In metres.
    width: f64,
}

impl Functional for SquaredDifference {
    fn evaluate(
        &mut self,
        target: &Density,
        _: &Params,
        positions: &[Point],
    ) -> Result<Evaluation, SolveError> {
        let (mass, variance) = (1.0 / positions.len() as f64, self.width.powi(2));
        // The target's overlap with itself is a constant, and left out.
        let mut objective = 0.0;
        let shares = positions.iter().map(|&position| {
            let mut gradient = Vector::zeros();
            // Adds an overlap of two kernels, scaled by the variance to be in m² as a transport cost is.
            let mut add = |other: Point, weight: f64, times_in_gradient: f64| {
                let overlap =
                    weight * (-(position - other).norm_squared() / (2.0 * variance)).exp();
                objective += variance * overlap;
                gradient += times_in_gradient * overlap * (other - position);
            };
            positions.iter().for_each(|&robot| add(robot, mass * mass, 2.0));
            target.for_each_pixel(|centre, pixel| add(centre, -2.0 * mass * pixel, 1.0));
            Share::new(position, mass, gradient, 2.0 * mass)
        });
        let shares = shares.collect();
        Ok(Evaluation::new(objective, shares))
    }
}

/// Two discs of equal mass, around (2, 3) and (4, 3).
fn two_discs() -> Result<Target, Box<dyn Error>> {
    let layout = Layout { width: 30, height: 30, resolution: 0.2, origin: Pose::default() };
    let centres = (0..900)
        .map(|k| layout.to_world(Point::new(f64::from(k % 30) + 0.5, f64::from(k / 30) + 0.5)));
    let cells =
        centres.map(|p| if f64::hypot((p.x - 3.0).abs() - 1.0, p.y - 3.0) < 0.4 { 100 } else { 0 });
    Ok(Target::new("map", Grid::new(layout, cells.collect())?)?)
}

/// Drives two holonomic robots for a minute, and returns where they end.
fn drive() -> Result<Vec<Point>, Box<dyn Error>> {
    let target = Arc::new(two_discs()?);
    let mut params = Params::default();
    params.robots = vec!["left".into(), "right".into()];
    params.drive_model = DriveModel::Holonomic;

    let mut robots = Vec::new();
    for name in &params.robots {
        let mut agent = Agent::new(name, params.clone())?;
        agent.handle(0, Event::Target(target.clone()));
        robots.push((agent, Planner::new(SquaredDifference { width: 1.0 })));
    }
    let mut poses = [Pose::new(2.6, 2.0, 0.0), Pose::new(3.4, 2.2, 0.0)];
    for now in (0..600).map(|tick| tick * 100_000_000) {
        let seen = poses;
        for ((agent, planner), pose) in robots.iter_mut().zip(&mut poses) {
            for (robot, &pose) in params.robots.iter().zip(&seen) {
                agent.handle(
                    now,
                    Event::Pose { robot: robot.clone(), stamp: now, frame: "map".into(), pose },
                );
            }
            let tick = agent.tick(now);
            if let Some(request) = tick.request {
                agent.handle(now, Event::Plan(request.solve(planner)));
            }
            pose.position += 0.1 * tick.command.linear;
        }
    }
    Ok(poses.map(|pose| pose.position).to_vec())
}

fn main() -> Result<(), Box<dyn Error>> {
    for position in drive()? {
        println!("({:.2}, {:.2})", position.x, position.y);
    }
    Ok(())
}

#[test]
fn each_robot_ends_on_a_disc() {
    let ends = drive().unwrap();
    assert!((ends[0] - Point::new(2.0, 3.0)).norm() < 0.15, "{ends:?}");
    assert!((ends[1] - Point::new(4.0, 3.0)).norm() < 0.15, "{ends:?}");
}

#[test]
fn the_gradient_matches_finite_differences() {
    let (target, params) = (two_discs().unwrap(), Params::default());
    let at = |x: f64| {
        let fleet = [Point::new(x, 2.0), Point::new(3.4, 2.2)];
        SquaredDifference { width: 0.8 }.evaluate(&target.density, &params, &fleet).unwrap()
    };
    let slope = (at(2.601).objective - at(2.599).objective) / 0.002;
    assert!((slope - at(2.6).robots[0].gradient.x).abs() < 1e-6);
}
