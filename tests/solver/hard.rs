//! Islands, corridors, single pixels and extreme contrast, against clusters, lines, lattices,
//! near-duplicates and far-off sites: cold, after a move, and after a jump.

use proximal_coverage::{Density, Point, SolveError, Solver};
use rand::RngExt;
use rayon::prelude::*;

use crate::problems::{Maker, TARGET_KINDS};
use crate::square;

fn check(solver: &mut Solver, target: &Density, sites: &[Point], seed: u64) {
    let found = solver.solve(target, sites).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    // These masses come from another integration than the one that Newton's method uses.
    assert!(
        found.masses.iter().all(|mass| (mass * sites.len() as f64 - 1.0).abs() < 1.01e-6),
        "seed {seed}"
    );
    assert!((found.masses.iter().sum::<f64>() - 1.0).abs() < 1e-9, "seed {seed}");
    // A partition is optimal only if no two sites would gain by swapping their parts.
    let size = target.layout().size().norm();
    for (a, from) in sites.iter().zip(&found.centroids) {
        for (b, to) in sites.iter().zip(&found.centroids) {
            assert!((b - a).dot(&(to - from)) >= -1e-4 * size * size, "seed {seed}");
        }
    }
}

fn converges(seed: u64) {
    let mut maker = Maker::new(seed);
    let target = maker.target(seed);
    let count = maker.magnitude(1.0, 400.0) as usize;
    let mut sites = maker.sites(seed / TARGET_KINDS, target.layout(), count);
    let mut solver = Solver::default();
    check(&mut solver, &target, &sites, seed);

    let reach = maker.magnitude(1e-4, 0.1) * target.layout().size().min();
    sites.iter_mut().for_each(|site| *site += maker.nudge(reach));
    check(&mut solver, &target, &sites, seed);

    let other_kind = maker.0.random();
    check(&mut solver, &target, &maker.sites(other_kind, target.layout(), count), seed);
}

#[test]
fn every_pairing_of_target_and_sites_converges() {
    (0..180).into_par_iter().for_each(converges);
}

#[test]
#[ignore = "takes minutes"]
fn ten_thousand_hard_problems_converge() {
    (0..10_000).into_par_iter().for_each(converges);
}

#[test]
fn an_unreachable_tolerance_is_an_error_and_leaves_no_answer_behind() {
    let mut maker = Maker::new(0);
    let target = maker.target(0);
    let mut solver = Solver::with_tolerance(1e-20);
    let outcome = solver.solve(&target, &maker.sites(0, target.layout(), 20));
    assert!(matches!(outcome, Err(SolveError::NotConverged { .. })), "{outcome:?}");
    assert!(solver.cells().is_empty());
}

#[test]
fn unusable_sites_and_weights_are_refused() {
    let target = square(1.0, 4, |_, _| 1.0);
    let refused = |sites: &[Point], weights: &[f64]| {
        matches!(
            Solver::default().solve_weighted(&target, sites, weights),
            Err(SolveError::Input(_))
        )
    };
    assert!(refused(&[], &[]));
    for bad in [f64::NAN, f64::INFINITY, 1e300] {
        assert!(refused(&[Point::new(bad, 0.0)], &[1.0]));
    }
    for bad in [f64::NAN, f64::INFINITY, 0.0, -0.5] {
        assert!(refused(&[Point::origin(); 2], &[1.0, bad]));
    }
}
