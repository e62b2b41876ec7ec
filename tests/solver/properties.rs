//! What must hold for any target and fleet, on seeded ones.

use proximal_coverage::{Density, Objective, Params, Planner, Point, Scheme, Vector};
use rand::seq::SliceRandom;

use crate::problems::Maker;
use crate::{OBJECTIVES, assert_close, params, square};

struct Fleet {
    seed: u64,
    target: Density,
    params: Params,
    positions: Vec<Point>,
    /// The map's diagonal.
    size: f64,
}

/// Every objective on mixtures, islands, holes and more, with robots well inside the map.
fn fleets(scheme: Scheme) -> impl Iterator<Item = Fleet> {
    (0..45).map(move |seed| {
        let mut maker = Maker::new(seed);
        let target = maker.target([0, 1, 4, 5, 8][seed as usize % 5]);
        let layout = *target.layout();
        let mut params = params(OBJECTIVES[seed as usize % 3], scheme);
        params.kernel_bandwidth = 0.05 * layout.size().min();
        let pixels = layout.size() / layout.resolution;
        let place = |_| {
            layout.to_world(
                (maker.in_unit_square() * 0.8).add_scalar(0.1).component_mul(&pixels).into(),
            )
        };
        let positions = (0..2 + seed % 11).map(place).collect();
        Fleet { seed, target, params, positions, size: layout.size().norm() }
    })
}

impl Fleet {
    fn objective(&self, positions: &[Point]) -> f64 {
        Planner::default().evaluate(&self.target, &self.params, positions).unwrap().objective
    }

    fn with(&self, robot: usize, position: Point) -> Vec<Point> {
        let mut moved = self.positions.clone();
        moved[robot] = position;
        moved
    }

    fn tau(&self) -> f64 {
        self.params.proximal_step * self.positions.len() as f64 / 2.0
    }

    fn step(&self) -> Vec<Point> {
        Planner::default().step(&self.target, &self.params, &self.positions).unwrap()
    }

    /// Checks z = x − τ ∂F(z), unless z is held by the border.
    fn assert_optimal(&self, robot: usize, fleet: &[Point]) -> bool {
        let layout = self.target.layout();
        let local = layout.to_pixels(fleet[robot]).coords * layout.resolution;
        let free =
            local.min().min((layout.size() - local).min()) > self.params.kernel_bandwidth * 1.001;
        let share =
            Planner::default().evaluate(&self.target, &self.params, fleet).unwrap().robots[robot];
        let residual = fleet[robot] - self.positions[robot] + self.tau() * share.gradient;
        assert!(!free || residual.norm() < 1e-4 * self.size, "seed {}: {residual}", self.seed);
        free
    }
}

#[test]
fn masses_sum_to_one_and_are_equal_unless_lloyd() {
    for Fleet { target, params, positions, .. } in fleets(Scheme::Agent) {
        let robots = Planner::default().evaluate(&target, &params, &positions).unwrap().robots;
        assert_close(robots.iter().map(|share| share.mass).sum(), 1.0, 1e-10);
        if params.objective != Objective::Lloyd {
            robots
                .iter()
                .for_each(|share| assert_close(share.mass, 1.0 / positions.len() as f64, 1e-6));
        }
    }
}

#[test]
fn gradients_match_finite_differences() {
    for fleet in fleets(Scheme::Agent) {
        let robots = Planner::default()
            .evaluate(&fleet.target, &fleet.params, &fleet.positions)
            .unwrap()
            .robots;
        for (robot, share) in robots.iter().enumerate().take(3) {
            for step in [Vector::x(), Vector::y()].map(|axis| axis * 1e-5 * fleet.size) {
                let at = |sign: f64| {
                    fleet.objective(&fleet.with(robot, fleet.positions[robot] + sign * step))
                };
                let error = (at(1.0) - at(-1.0)) / 2.0 - share.gradient.dot(&step);
                assert!(
                    error.abs() < 1e-5 * fleet.size * step.norm(),
                    "seed {}: {error}",
                    fleet.seed
                );
            }
        }
    }
}

#[test]
fn frozen_never_raises_the_objective_whatever_the_step() {
    for mut fleet in fleets(Scheme::Frozen) {
        for step in [0.1, 0.5, 3.0, 1000.0, 1000.0] {
            fleet.params.proximal_step = step;
            let next = fleet.step();
            assert!(
                fleet.objective(&next) <= fleet.objective(&fleet.positions) * (1.0 + 1e-10),
                "seed {}",
                fleet.seed
            );
            fleet.positions = next;
        }
    }
}

#[test]
fn each_agent_step_meets_its_optimality_condition() {
    let checked = fleets(Scheme::Agent).map(|fleet| {
        let next = fleet.step().into_iter().enumerate();
        next.filter(|&(robot, point)| fleet.assert_optimal(robot, &fleet.with(robot, point)))
            .count()
    });
    assert!(checked.sum::<usize>() > 250);
}

#[test]
fn the_joint_step_meets_its_optimality_condition() {
    let checked = fleets(Scheme::Joint).map(|fleet| {
        let next = fleet.step();
        (0..next.len()).filter(|&robot| fleet.assert_optimal(robot, &next)).count()
    });
    assert!(checked.sum::<usize>() > 250);
}

#[test]
fn a_plan_lowers_the_proximal_objective_from_a_packed_start_and_a_stale_warm_start() {
    for mut fleet in fleets(Scheme::Agent) {
        let mut planner = Planner::default();
        for packing in [1.0, 1e-3, 0.1] {
            let first = fleet.positions[0];
            fleet
                .positions
                .iter_mut()
                .for_each(|position| *position = first + (*position - first) * packing);
            let plan = planner.plan(&fleet.target, &fleet.params, &fleet.positions, 0).unwrap();
            let after = fleet.objective(&fleet.with(0, plan.next))
                + (plan.next - first).norm_squared() / (2.0 * fleet.tau());
            assert!(after <= plan.objective * (1.0 + 1e-9), "seed {}", fleet.seed);
        }
    }
}

#[test]
fn the_order_of_robots_does_not_matter() {
    for mut fleet in fleets(Scheme::Agent) {
        let objective = fleet.objective(&fleet.positions);
        let mut pairs: Vec<(Point, Point)> =
            fleet.positions.iter().copied().zip(fleet.step()).collect();
        pairs.shuffle(&mut Maker::new(fleet.seed).0);
        fleet.positions = pairs.iter().map(|pair| pair.0).collect();
        assert_close(fleet.objective(&fleet.positions), objective, 1e-9);
        for (next, (_, expected)) in fleet.step().iter().zip(&pairs) {
            assert!((next - expected).norm() < 1e-4 * fleet.size, "seed {}", fleet.seed);
        }
    }
}

#[test]
fn coincident_robots_that_decide_alone_choose_different_directions() {
    let (target, spot) = (square(8.0, 16, |x, y| 1.0 + x * y / 20.0), Point::new(4.0, 4.0));
    for objective in OBJECTIVES {
        for (scheme, count) in
            [(Scheme::Agent, 2), (Scheme::Agent, 5), (Scheme::Frozen, 2), (Scheme::Frozen, 5)]
        {
            let plan = |robot| {
                Planner::default().plan(
                    &target,
                    &params(objective, scheme),
                    &vec![spot; count],
                    robot,
                )
            };
            let moves: Vec<Vector> =
                (0..count).map(|robot| plan(robot).unwrap().next - spot).collect();
            for (robot, a) in moves.iter().enumerate() {
                assert!(
                    a.norm() > 0.01 && moves[..robot].iter().all(|b| a.angle(b) > 0.1),
                    "{objective} {scheme}: {moves:?}"
                );
            }
        }
    }
}

#[test]
fn threads_do_not_change_a_single_bit() {
    let mut maker = Maker::new(0);
    let target = maker.target(0);
    for (scheme, count) in [(Scheme::Frozen, 600), (Scheme::Agent, 12)] {
        let (params, positions) =
            (params(Objective::Kernel, scheme), maker.sites(0, target.layout(), count));
        let alone = Planner::default().step(&target, &params, &positions).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(
            pool.install(|| Planner::parallel().step(&target, &params, &positions)).unwrap(),
            alone
        );
    }
}
