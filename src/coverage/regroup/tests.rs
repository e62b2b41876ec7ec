use std::sync::Arc;

use super::Advice;
use crate::coverage::Planner;
use crate::density::{Density, Grid, Layout, Point, Pose};
use crate::floor::FloorPlan;
use crate::params::{Objective, Params};

/// Two islands of 2 m × 1 m, from x = 0 and from x = 6.
fn islands() -> Density {
    let layout = Layout { width: 8, height: 1, resolution: 1.0, origin: Pose::default() };
    Density::new(layout, &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0]).unwrap()
}

fn lloyd() -> Params {
    Params { objective: Objective::Lloyd, ..Params::default() }
}

fn row(xs: [f64; 4]) -> [Point; 4] {
    xs.map(|x| Point::new(x, 0.5))
}

/// A true local minimum, 61 % above that of two and two.
const THREE_AND_ONE: [f64; 4] = [1.0 / 3.0, 1.0, 5.0 / 3.0, 7.0];
const TWO_AND_TWO: [f64; 4] = [0.5, 1.5, 6.5, 7.5];

/// The advice of 100 plans among robots that stand still. The first is told of a new problem.
fn advice(
    planner: &mut Planner,
    target: &Density,
    params: &Params,
    fleet: &[Point],
    robot: usize,
) -> Vec<Advice> {
    (0..100)
        .map(|k| planner.plan_or_regroup(target, params, fleet, robot, k == 0).unwrap().1)
        .collect()
}

fn place(advice: &[Advice]) -> Option<Point> {
    advice.iter().find_map(|advice| match advice {
        Advice::GoTo(place) => Some(*place),
        _ => None,
    })
}

#[test]
fn robots_that_see_different_noise_share_out_the_best_places_in_order() {
    for (robot, best) in row(TWO_AND_TWO).into_iter().enumerate() {
        let mut seen = row(THREE_AND_ONE);
        seen[(robot + 1) % 4].x += 0.03;
        let advice = advice(&mut Planner::default(), &islands(), &lloyd(), &seen, robot);
        assert!((place(&advice).unwrap() - best).norm() < 0.02, "{robot}: {advice:?}");
    }
}

#[test]
fn a_robot_whose_teammates_never_follow_gives_up_until_the_problem_changes() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let first = advice(&mut planner, &islands(), &lloyd(), &fleet, 2);
    assert!(place(&first).is_some() && first[80..].iter().all(|it| *it == Advice::Descend));
    let slower = Params { drive_max_speed: 0.1, ..lloyd() };
    assert_eq!(place(&advice(&mut planner, &islands(), &slower, &fleet, 2)), None);
    let cubic = Params { cost_exponent: 3.0, ..lloyd() };
    assert!(place(&advice(&mut planner, &islands(), &cubic, &fleet, 2)).is_some());
}

#[test]
fn a_target_that_keeps_changing_a_little_does_not_turn_a_robot_back_but_the_switch_does() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut plan = |target: &Density, params: &Params, is_new| {
        planner.plan_or_regroup(target, params, &fleet, 2, is_new).unwrap().1
    };
    let first = (0..100).find_map(|_| place(&[plan(&islands(), &lloyd(), false)])).unwrap();
    for weight in [1.01, 0.99, 1.02] {
        let weights = [1.0, weight, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0];
        let target = Density::new(*islands().layout(), &weights).unwrap();
        assert_eq!(plan(&target, &lloyd(), true), Advice::GoTo(first));
    }
    let plain = Params { proximal_regroup: false, ..lloyd() };
    assert_eq!(plan(&islands(), &plain, true), Advice::Descend);
}

#[test]
fn a_fleet_that_has_done_well_regroups_only_after_it_is_carried_off() {
    let mut planner = Planner::default();
    let mut place_among = |xs| place(&advice(&mut planner, &islands(), &lloyd(), &row(xs), 2));
    assert_eq!(place_among(TWO_AND_TWO), None);
    assert_eq!(place_among([0.1, 0.6, 1.1, 1.6]), None);
    assert!(place_among(THREE_AND_ONE).is_some());
}

#[test]
fn nothing_is_tried_on_a_slope_or_when_switched_off() {
    let plain = Params { proximal_regroup: false, ..lloyd() };
    for (params, xs) in [(lloyd(), [0.1, 0.6, 1.1, 1.6]), (plain, THREE_AND_ONE)] {
        let advice = advice(&mut Planner::default(), &islands(), &params, &row(xs), 2);
        assert!(advice.iter().all(|it| *it == Advice::Descend));
    }
}

#[test]
fn places_without_room_for_the_bodies_are_not_driven_to() {
    let params = Params { safety_radius: 0.6, ..lloyd() };
    let advice = advice(&mut Planner::default(), &islands(), &params, &row(THREE_AND_ONE), 2);
    assert!(advice.contains(&Advice::Think) && place(&advice).is_none());
}

#[test]
fn robots_regroup_within_their_own_area() {
    // Three robots and both islands are in one room. A fourth is shut in another, above it.
    let layout = Layout { width: 80, height: 21, resolution: 0.1, origin: Pose::default() };
    let walls = (0..80 * 21).map(|k| 100 * i8::from(k / 80 == 10)).collect();
    let floor = Arc::new(FloorPlan::new(Grid::new(layout, walls).unwrap()).unwrap());
    let weight = |k: usize| match (k % 80, k / 80) {
        (..20, ..=9) | (..10, 11..) => 1.0,
        (50.., ..=9) => 2.0,
        _ => 0.0,
    };
    let target = Density::new(layout, &Vec::from_iter((0..80 * 21).map(weight))).unwrap();
    let fleet = [(0.5, 0.5), (1.5, 0.5), (6.5, 0.5), (0.5, 1.6)].map(|(x, y)| Point::new(x, y));
    for (robot, (x, y)) in [(1.0, 0.5), (5.75, 0.5), (7.25, 0.5), (0.5, 1.6)].iter().enumerate() {
        let mut planner = Planner::default();
        planner.set_floor_plan(Some(floor.clone()));
        let place = place(&advice(&mut planner, &target, &lloyd(), &fleet, robot)).unwrap();
        assert!((place - Point::new(*x, *y)).norm() < 0.1, "{robot}: {place}");
    }
}

#[test]
fn a_planner_that_is_lent_to_another_fleet_starts_afresh() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut plan =
        |fleet: &[Point]| planner.plan_or_regroup(&islands(), &lloyd(), fleet, 2, false).unwrap().1;
    assert!((0..100).any(|_| matches!(plan(&fleet), Advice::GoTo(_))));
    assert_eq!(plan(&fleet[..3]), Advice::Think);
}
