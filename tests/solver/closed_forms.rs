use proximal_coverage::{Objective, Planner, Point, Scheme, Solver};

use crate::{OBJECTIVES, assert_close, params, square};

#[test]
fn a_lattice_on_a_uniform_square_costs_a_sixth_of_a_cell() {
    // The larger lattice is past the size at which the linear solver changes.
    for side in [3, 50] {
        let target = square(1.0, 7, |_, _| 1.0);
        let centre = |k: usize| (k as f64 + 0.5) / side as f64;
        // Stretching a lattice along its axes leaves its cells as they are.
        let stretched = |k| Point::new(centre(k % side).powi(2), centre(k / side));
        let sites: Vec<Point> = (0..side * side).map(stretched).collect();
        let offset: f64 =
            (0..side).map(|k| (centre(k) - centre(k).powi(2)).powi(2) / side as f64).sum();
        let found = Solver::default().solve(&target, &sites).unwrap();
        assert_close(found.cost, 1.0 / (6 * side * side) as f64 + offset, 1e-9);
    }
}

#[test]
fn weighted_sites_in_a_row_split_a_square_at_its_quantiles() {
    let sites = [-5.0, 0.3, 0.31].map(|x| Point::new(x, 0.5));
    let found = Solver::default()
        .solve_weighted(&square(1.0, 9, |_, _| 1.0), &sites, &[1.0, 2.0, 5.0])
        .unwrap();
    for (centroid, x) in found.centroids.iter().zip([1.0, 4.0, 11.0]) {
        assert!((centroid - Point::new(x / 16.0, 0.5)).norm() < 1e-6);
    }
}

#[test]
fn one_robot_moves_the_share_of_its_scheme_towards_the_mean() {
    let (target, robot) = (square(4.0, 5, |_, _| 1.0), Point::new(0.5, 2.0));
    let shares = [
        (Scheme::Agent, 1.0 / 3.0),
        (Scheme::Frozen, 1.0 / 3.0),
        (Scheme::Joint, 1.0 / 3.0),
        (Scheme::Gradient, 0.5),
    ];
    for objective in OBJECTIVES {
        for (scheme, share) in shares {
            let next =
                Planner::default().step(&target, &params(objective, scheme), &[robot]).unwrap();
            assert!(
                (next[0] - Point::new(0.5 + 1.5 * share, 2.0)).norm() < 1e-5,
                "{objective} {scheme}"
            );
        }
    }
}

#[test]
fn a_kernel_on_a_speck_costs_its_second_moment() {
    let mut params = params(Objective::Kernel, Scheme::Agent);
    params.kernel_bandwidth = 2.0;
    let found = Planner::default()
        .evaluate(&square(1e-4, 1, |_, _| 1.0), &params, &[Point::origin()])
        .unwrap();
    assert_close(found.objective, 0.45851 * 4.0, 1e-3);
}

#[test]
fn a_robot_off_the_map_is_sent_onto_it_with_room_for_its_kernel() {
    let target = square(4.0, 5, |_, _| 1.0);
    for (objective, x) in OBJECTIVES.into_iter().zip([0.25, 0.0, 0.0]) {
        let next = Planner::default().step(
            &target,
            &params(objective, Scheme::Agent),
            &[Point::new(-30.0, 2.0)],
        );
        assert!((next.unwrap()[0] - Point::new(x, 2.0)).norm() < 1e-5, "{objective}");
    }
}
