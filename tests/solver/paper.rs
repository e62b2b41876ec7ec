//! The paper's claims about fleets, and the cases where one fails. docs/paper.md discusses each.

use proximal_coverage::{Density, Objective, Params, Planner, Point, Scheme, Solver, Vector};

use crate::problems::Maker;
use crate::{OBJECTIVES, assert_close, params, square};

fn two_hills() -> Density {
    let hill = |x: f64, y: f64| (-(x * x + y * y) / 3.0).exp();
    square(8.0, 48, |x, y| 0.05 + hill(x - 2.5, y - 3.0) + 0.6 * hill(x - 6.0, y - 5.5))
}

fn scattered(target: &Density, count: usize, seed: u64) -> Vec<Point> {
    Maker::new(seed).sites(0, target.layout(), count)
}

fn objective(target: &Density, params: &Params, fleet: &[Point]) -> f64 {
    Planner::default().evaluate(target, params, fleet).unwrap().objective
}

fn settle(target: &Density, params: &Params, mut fleet: Vec<Point>, steps: usize) -> Vec<Point> {
    let mut planner = Planner::default();
    for _ in 0..steps {
        fleet = planner.step(target, params, &fleet).unwrap();
    }
    fleet
}

#[test]
fn separated_robots_meet_the_descent_inequality_below_two_thirds() {
    let target = two_hills();
    for (seed, step) in (0..12).zip([0.1, 0.3, 0.5, 0.65].into_iter().cycle()) {
        let (mut params, mut maker) =
            (params(OBJECTIVES[seed as usize % 2], Scheme::Agent), Maker::new(seed));
        params.proximal_step = step;
        let mut fleet: Vec<Point> = (0..9)
            .map(|k| {
                Point::new(f64::from(k % 3), f64::from(k / 3)) * 2.5
                    + Vector::repeat(1.5)
                    + maker.nudge(0.5)
            })
            .collect();
        let (alpha, tau) = (2.0 / 9.0, step * 9.0 / 2.0);
        for _ in 0..5 {
            let next = settle(&target, &params, fleet.clone(), 1);
            let moved: f64 = fleet.iter().zip(&next).map(|(x, z)| (x - z).norm_squared()).sum();
            let gain = objective(&target, &params, &fleet) - objective(&target, &params, &next);
            assert!(gain >= (1.0 / tau - 1.5 * alpha) * moved, "seed {seed}");
            fleet = next;
        }
    }
}

#[test]
fn two_robots_side_by_side_break_the_descent_inequality() {
    // Each sees the other stay behind, so both take the far half of the target for their own.
    let target = square(8.0, 1, |_, _| 1.0);
    let mut params = params(Objective::Balanced, Scheme::Agent);
    params.proximal_step = 0.1;
    let fleet = [Point::new(0.5, 4.0), Point::new(0.55, 4.0)];
    let next = settle(&target, &params, fleet.to_vec(), 1);
    assert!(
        next.iter().zip(&fleet).all(|(z, x)| (z.x - (x.x + 0.1 * 6.0) / 1.1).abs() < 1e-4),
        "{next:?}"
    );
    let moved: f64 = fleet.iter().zip(&next).map(|(x, z)| (x - z).norm_squared()).sum();
    let gain = objective(&target, &params, &fleet) - objective(&target, &params, &next);
    assert!(gain < (1.0 / 0.1 - 1.5) * moved);
}

#[test]
fn lloyd_is_the_transport_cost_with_voronoi_masses_and_never_exceeds_balanced() {
    let target = two_hills();
    for seed in 0..20 {
        let fleet = scattered(&target, 2 + seed as usize, seed);
        let lloyd = Planner::default()
            .evaluate(&target, &params(Objective::Lloyd, Scheme::Agent), &fleet)
            .unwrap();
        let masses: Vec<f64> = lloyd.robots.iter().map(|share| share.mass).collect();
        assert_close(
            Solver::default().solve_weighted(&target, &fleet, &masses).unwrap().cost,
            lloyd.objective,
            1e-9,
        );
        assert!(
            lloyd.objective
                <= objective(&target, &params(Objective::Balanced, Scheme::Agent), &fleet)
        );
    }
}

#[test]
fn kernel_tends_to_balanced_within_the_triangle_inequality() {
    let target = two_hills();
    let (fleet, mut kernel) = (scattered(&target, 10, 1), params(Objective::Kernel, Scheme::Agent));
    let balanced = objective(&target, &params(Objective::Balanced, Scheme::Agent), &fleet).sqrt();
    for bandwidth in [1.0, 0.1, 0.01, 1e-3, 1e-4] {
        kernel.kernel_bandwidth = bandwidth;
        let gap = balanced - objective(&target, &kernel, &fleet).sqrt();
        // A kernel lies at a Wasserstein distance of √0.45851 h from its centre.
        assert!(0.0 < gap && gap <= 0.45851_f64.sqrt() * bandwidth, "{bandwidth}: {gap}");
    }
}

#[test]
fn end_states_are_centroidal() {
    let target = two_hills();
    for (objective, scheme) in
        OBJECTIVES.into_iter().zip([Scheme::Joint, Scheme::Agent, Scheme::Gradient])
    {
        let params = params(objective, scheme);
        let fleet = settle(&target, &params, scattered(&target, 6, 2), 400);
        let mut planner = Planner::default();
        planner.evaluate(&target, &params, &fleet).unwrap();
        for (robot, cell) in fleet.iter().zip(planner.cells()) {
            // By sampling, apart from the solver's own integrals.
            let is_within = |point: Point, polygon: &Vec<Point>| {
                (0..polygon.len()).all(|k| {
                    (polygon[(k + 1) % polygon.len()] - polygon[k]).perp(&(point - polygon[k]))
                        >= 0.0
                })
            };
            let samples = (0..28657).map(|k| {
                target.quantile(f64::from(k) / 28657.0, (f64::from(k) * 17711.0 / 28657.0).fract())
            });
            let served: Vec<Vector> = samples
                .filter(|&y| cell.iter().any(|polygon| is_within(y, polygon)))
                .map(|y| y - robot)
                .collect();
            assert!(
                (served.iter().sum::<Vector>() / served.len() as f64).norm() < 0.01,
                "{objective}"
            );
        }
    }
}

#[test]
fn a_hundred_robots_end_within_four_per_cent_of_the_hexagon_bound() {
    let (target, params) =
        (square(1.0, 1, |_, _| 1.0), params(Objective::Balanced, Scheme::Frozen));
    let ratio =
        objective(&target, &params, &settle(&target, &params, scattered(&target, 100, 0), 300))
            / (5.0 / (1800.0 * 3_f64.sqrt()));
    println!("{ratio:.4} times the hexagon bound");
    assert!((1.0..1.04).contains(&ratio), "{ratio}");
}

#[test]
fn balanced_robots_follow_the_density_and_lloyds_do_not() {
    let target = square(1.0, 2, |x, _| if x < 0.5 { 4.0 } else { 1.0 });
    let share_in_the_dense_half = |objective| {
        let fleet =
            settle(&target, &params(objective, Scheme::Frozen), scattered(&target, 400, 0), 300);
        let share = fleet.iter().filter(|robot| robot.x < 0.5).count() as f64 / 400.0;
        println!("{objective}: {share}");
        share
    };
    assert!((share_in_the_dense_half(Objective::Balanced) - 0.8).abs() <= 0.02);
    // The square root of the density would give two thirds.
    assert!(share_in_the_dense_half(Objective::Lloyd) < 2.0 / 3.0);
}
