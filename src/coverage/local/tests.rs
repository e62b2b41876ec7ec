//! Rounds among robots that stand still, against the solver that knows them all.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Claim, Round, occupancy};
use crate::coverage::{Plan, Planner};
use crate::density::{Density, Layout, Point, Pose};
use crate::params::{Objective, Params, Scheme};

/// A 6 m square that is turned and off the origin, with `height` given in its own coordinates.
fn square(height: impl Fn(f64, f64) -> f64) -> Density {
    let origin = Pose::new(10.0, -4.0, 0.3);
    let at = |index: usize| (index as f64 + 0.5) * 0.1;
    let weights = Vec::from_iter((0..3600).map(|pixel| height(at(pixel % 60), at(pixel / 60))));
    Density::new(Layout { width: 60, height: 60, resolution: 0.1, origin }, &weights).unwrap()
}

fn hill() -> Density {
    square(|x, y| 0.3 + (-((x - 4.0).powi(2) + (y - 2.5).powi(2)) / 3.0).exp())
}

/// A jittered block of `side` × `side` robots in the map's first corner.
fn block(density: &Density, side: usize, spacing: f64) -> Vec<Point> {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut along = |slot: usize| (slot as f64 + random.random_range(0.3..0.7)) * spacing;
    let place = |k| density.layout().origin.apply(Point::new(along(k % side), along(k / side)));
    (0..side * side).map(place).collect()
}

fn local(objective: Objective, neighbors_range: f64) -> Params {
    Params { objective, neighbors_range, ..Params::default() }
}

/// Each robot's last plan, when claims come `delay` rounds late and the share `loss` never.
fn exchange(
    (density, params): (&Density, &Params),
    positions: &[Point],
    rounds: usize,
    (delay, loss): (usize, f64),
) -> Vec<(Plan, Arc<Claim>)> {
    let mut random = Pcg64Mcg::seed_from_u64(2);
    let mut inboxes = vec![BTreeMap::new(); positions.len()];
    let (mut last, mut in_flight) = (Vec::<(Plan, Arc<Claim>)>::new(), VecDeque::new());
    for _ in 0..rounds {
        let solve = |(robot, &position): (usize, &Point)| {
            let own = last.get(robot).map(|it| it.1.clone()).unwrap_or_default();
            let heard = inboxes[robot].values().cloned().collect();
            let (seed, fleet) = (robot as u32, Some(positions.len()));
            let (plan, claim) = Round { position, seed, own, heard, fleet }.solve(density, params);
            (plan, Arc::new(claim))
        };
        last = positions.iter().enumerate().map(solve).collect();
        in_flight.push_back(Vec::from_iter(last.iter().map(|it| it.1.clone())));
        let due = if in_flight.len() > delay { in_flight.pop_front() } else { None };
        for (sender, claim) in due.into_iter().flatten().enumerate() {
            for (robot, inbox) in inboxes.iter_mut().enumerate() {
                let is_near =
                    (positions[robot] - positions[sender]).norm() <= params.neighbors_range;
                if robot != sender && is_near && !random.random_bool(loss) {
                    inbox.insert(sender, claim.clone());
                }
            }
        }
    }
    last
}

/// The farthest that a robot's centroid lies from the one that full knowledge gives.
fn centroid_error(problem: (&Density, &Params), positions: &[Point], faults: (usize, f64)) -> f64 {
    let exact = Planner::default().evaluate(problem.0, problem.1, positions).unwrap();
    // Delay slows the consensus on the fair mass twice: in the weights, and in the estimates.
    let found = exchange(problem, positions, 1500 * (faults.0 + 1).pow(2), faults);
    let errors = found.iter().zip(&exact.robots).map(|(it, share)| it.0.centroid - share.centroid);
    errors.map(|error| error.norm()).fold(0.0, f64::max)
}

#[test]
fn lloyd_takes_the_step_of_full_knowledge_if_the_range_reaches_the_delaunay_neighbours() {
    let (density, mut params) = (hill(), local(Objective::Lloyd, 2.0));
    let positions = block(&density, 7, 6.0 / 7.0);
    let worst = |params: &Params| {
        let exact = Planner::default().step(&density, params, &positions).unwrap();
        let found = exchange((&density, params), &positions, 2, (0, 0.0));
        found.iter().zip(exact).map(|(it, next)| (it.0.next - next).norm()).fold(0.0, f64::max)
    };
    // `agent` is iterative, and the solver with full knowledge stops at 5e-5 m.
    for (scheme, within) in
        [(Scheme::Frozen, 1e-6), (Scheme::Gradient, 1e-6), (Scheme::Agent, 1e-4)]
    {
        params.proximal_scheme = scheme;
        assert!(worst(&params) < within, "{scheme}: {}", worst(&params));
    }
    assert!(worst(&local(Objective::Lloyd, 0.8)) > 0.05);
}

#[test]
fn two_robots_on_an_even_square_find_the_weights_that_halve_it() {
    let density = square(|_, _| 1.0);
    let positions = [0.5, 1.5].map(|x| density.layout().origin.apply(Point::new(x, 3.0)));
    let found = exchange((&density, &local(Objective::Balanced, 2.0)), &positions, 1500, (0, 0.0));
    // The boundary is at x = 3, where 2.5² − w₀ = 1.5² − w₁.
    assert!((found[0].1.weights[0] - found[1].1.weights[0] - 4.0).abs() < 1e-4);
    assert!(found.iter().all(|it| (it.1.fair_mass - 0.5).abs() < 1e-4));
}

#[test]
fn spread_robots_find_the_balanced_cells_despite_delay_and_loss() {
    let (density, params) = (hill(), local(Objective::Balanced, 4.0));
    let error = centroid_error((&density, &params), &block(&density, 5, 1.2), (1, 0.3));
    assert!(error < 1e-3, "{error}");
}

#[test]
fn packed_robots_find_cells_that_lie_far_from_them_across_bare_ground() {
    let density = square(|x, y| f64::from(x > 3.0 && y > 2.0));
    let params = local(Objective::Balanced, 2.5);
    let error = centroid_error((&density, &params), &block(&density, 4, 0.42), (1, 0.2));
    assert!(error < 1e-3, "{error}");
}

#[test]
fn overlapping_kernels_find_the_cells_of_kernel_and_not_those_of_balanced() {
    let density = hill();
    let params = Params { kernel_bandwidth: 1.0, ..local(Objective::Kernel, 9.0) };
    let positions = block(&density, 3, 1.0);
    let error = centroid_error((&density, &params), &positions, (0, 0.2));
    assert!(error < 1e-3, "{error}");

    let centroid = |params| Planner::default().evaluate(&density, params, &positions).unwrap();
    let balanced = local(Objective::Balanced, 9.0);
    assert!(
        (centroid(&params).robots[0].centroid - centroid(&balanced).robots[0].centroid).norm()
            > 0.02
    );
}

#[test]
fn robots_that_start_together_keep_their_weights_whatever_the_delay() {
    let (density, params) = (hill(), local(Objective::Balanced, 9.0));
    for delay in 0..4 {
        let error = centroid_error((&density, &params), &block(&density, 2, 1.0), (delay, 0.0));
        assert!(error < 1e-3, "{delay}: {error}");
    }
}

#[test]
fn robots_on_one_spot_step_apart() {
    let density = hill();
    for objective in [Objective::Lloyd, Objective::Balanced, Objective::Kernel] {
        let params = Params { proximal_scheme: Scheme::Frozen, ..local(objective, 1.0) };
        let spot = density.layout().origin.apply(Point::new(3.0, 3.0));
        let found = exchange((&density, &params), &[spot; 2], 30, (0, 0.0));
        assert!((found[0].0.next - found[1].0.next).norm() > 0.01, "{objective}");
    }
}

#[test]
fn a_tile_that_nobody_holds_is_forgotten_however_its_news_circles() {
    let (density, outside) = (hill(), Point::new(-1.0, -1.0));
    let tiles = occupancy::merge(&density, Point::new(50.0, 30.0), &[]);
    let mut claim = Claim { tiles, ..Claim::default() };
    let ground = |claim: &Claim| {
        let territory = occupancy::territory(&density, Point::new(10.0, 30.0), 10.0, &claim.tiles);
        density.moments(&territory).mass
    };
    for _ in 0..u8::MAX {
        assert!(ground(&claim) < 0.5);
        claim.tiles = occupancy::merge(&density, outside, &[&claim, &claim]);
    }
    assert!((ground(&claim) - 1.0).abs() < 1e-12);
}

#[test]
fn claims_with_wild_numbers_are_not_sound() {
    let sound = Claim { fair_mass: 0.1, weights: vec![-3.0], ..Claim::default() };
    assert!(sound.is_sound());
    for wild in [
        Claim { position: Point::new(f64::NAN, 0.0), ..sound.clone() },
        Claim { fair_mass: -0.1, ..sound.clone() },
        Claim { fair_mass: f64::NAN, ..sound.clone() },
        Claim { weights: vec![0.0, f64::INFINITY], ..sound.clone() },
        Claim { tiles: vec![0; 3], ..sound.clone() },
    ] {
        assert!(!wild.is_sound(), "{wild:?}");
    }
}
