use std::sync::Arc;

use super::{Advice, Arrangement, Occasion, Problem};
use crate::coverage::{Plan, Planner};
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

/// The place that a robot is sent to in 100 plans among robots that stand still, and the last
/// advice. The first plan is told of a new problem, and every 20th of a stall.
fn advice(
    planner: &mut Planner,
    target: &Density,
    params: &Params,
    fleet: &[Point],
    robot: usize,
) -> (Option<Point>, Advice) {
    let occasion = |k| match k {
        0 => Occasion::NewProblem,
        20 | 40 | 60 | 80 => Occasion::Stalled,
        _ => Occasion::Routine,
    };
    let plan = |k| planner.plan_or_regroup(target, params, fleet, robot, occasion(k)).unwrap();
    let plans = Vec::from_iter((0..100).map(plan));
    (plans.iter().find_map(place), plans[99].1)
}

fn place((plan, advice): &(Plan, Advice)) -> Option<Point> {
    advice.remaining().map(|_| plan.place)
}

#[test]
fn robots_that_see_different_noise_share_out_the_best_places_in_order() {
    for (robot, best) in row(TWO_AND_TWO).into_iter().enumerate() {
        let mut seen = row(THREE_AND_ONE);
        seen[(robot + 1) % 4].x += 0.03;
        let advice = advice(&mut Planner::default(), &islands(), &lloyd(), &seen, robot);
        assert!((advice.0.unwrap() - best).norm() < 0.02, "{robot}: {advice:?}");
    }
}

#[test]
fn under_lloyd_a_robot_serves_on_its_way_and_drives_straight_only_after_a_stall() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut next = |occasion| {
        let step = planner.plan_or_regroup(&islands(), &lloyd(), &fleet, 2, occasion).unwrap();
        place(&step).map(|_| step.0.next.x)
    };
    // It has two thirds of a fair share, at whose centroid it stands, and its place is at 6.5.
    let (share, tether) = (2.0 / 3.0, 1.0 / super::TETHER);
    let between = (share * THREE_AND_ONE[2] + tether * 6.5) / (share + tether);
    assert!(((0..100).find_map(|_| next(Occasion::Routine)).unwrap() - between).abs() < 0.01);
    assert!(((0..2).find_map(|_| next(Occasion::Stalled)).unwrap() - 6.5).abs() < 0.02);
}

#[test]
fn a_robot_whose_teammates_never_follow_gives_up_until_the_problem_changes() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut advice = |params| advice(&mut planner, &islands(), &params, &fleet, 2);
    assert!(matches!(advice(lloyd()), (Some(_), Advice::Descend)));
    assert_eq!(advice(Params { drive_max_speed: 0.1, ..lloyd() }), (None, Advice::Descend));
    assert!(advice(Params { cost_exponent: 3.0, ..lloyd() }).0.is_some());
}

#[test]
fn a_target_that_keeps_changing_a_little_does_not_turn_a_robot_back_but_the_switch_does() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut plan = |target: &Density, params: &Params, occasion| {
        place(&planner.plan_or_regroup(target, params, &fleet, 2, occasion).unwrap())
    };
    let first = (0..100).find_map(|_| plan(&islands(), &lloyd(), Occasion::Routine)).unwrap();
    for weight in [1.01, 0.99, 1.02] {
        let weights = [1.0, weight, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0];
        let target = Density::new(*islands().layout(), &weights).unwrap();
        assert_eq!(plan(&target, &lloyd(), Occasion::NewProblem), Some(first));
    }
    let plain = Params { proximal_regroup: false, ..lloyd() };
    assert_eq!(plan(&islands(), &plain, Occasion::NewProblem), None);
}

#[test]
fn a_fleet_that_has_done_well_regroups_only_after_it_is_carried_off() {
    let mut planner = Planner::default();
    let mut place_among = |xs| advice(&mut planner, &islands(), &lloyd(), &row(xs), 2).0;
    assert_eq!(place_among(TWO_AND_TWO), None);
    assert!(place_among(THREE_AND_ONE).is_some());
}

#[test]
fn a_fleet_whose_own_descent_will_do_as_well_keeps_to_it() {
    let (mut planner, fleet) = (Planner::default(), row([0.1, 2.5, 5.0, 7.9]));
    let mut plan = || planner.plan_or_regroup(&islands(), &lloyd(), &fleet, 2, Occasion::Routine);
    let plans = Vec::from_iter((0..100).map(|_| plan().unwrap()));
    assert!(plans.iter().all(|plan| place(plan).is_none()) && plans[99].1 == Advice::Unfinished);
}

#[test]
fn nothing_is_tried_when_switched_off_or_without_room_for_the_bodies() {
    let (off, wide) =
        (Params { proximal_regroup: false, ..lloyd() }, Params { safety_radius: 0.6, ..lloyd() });
    for params in [off, wide] {
        let advice = advice(&mut Planner::default(), &islands(), &params, &row(THREE_AND_ONE), 2);
        assert_eq!(advice, (None, Advice::Descend));
    }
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
        let place = advice(&mut planner, &target, &lloyd(), &fleet, robot).0.unwrap();
        assert!((place - Point::new(*x, *y)).norm() < 0.1, "{robot}: {place}");
    }
}

#[test]
fn a_planner_that_is_lent_to_another_fleet_starts_afresh() {
    let (mut planner, fleet) = (Planner::default(), row(THREE_AND_ONE));
    let mut plan = |fleet: &[Point]| {
        planner.plan_or_regroup(&islands(), &lloyd(), fleet, 2, Occasion::Routine).unwrap().1
    };
    assert!((0..100).any(|_| matches!(plan(&fleet), Advice::Regroup { .. })));
    assert_eq!(plan(&fleet[..3]), Advice::Searching);
}

#[test]
fn each_robot_is_sent_to_a_place_for_its_own_capacity() {
    // At best the large robot has one island to itself. Here it stands between the small ones.
    let params = Params { objective: Objective::Balanced, ..Params::default() };
    let fleet = [0.5, 1.0, 7.0].map(|x| Point::new(x, 0.5));
    let places = [0, 1, 2].map(|robot| {
        let mut planner = Planner::default();
        planner.set_capacities(&[1.0, 2.0, 1.0]).unwrap();
        advice(&mut planner, &islands(), &params, &fleet, robot).0.unwrap().x
    });
    let is_at = |best: [f64; 3]| places.iter().zip(best).all(|(x, best)| (x - best).abs() < 0.02);
    assert!(is_at([6.5, 1.0, 7.5]) || is_at([0.5, 7.0, 1.5]), "{places:?}");
}

#[test]
fn a_fleet_that_its_own_steps_bring_back_to_a_stand_stays_there() {
    let mut planner = Planner::default();
    let mut goes = |xs, occasion| {
        let plan = planner.plan_or_regroup(&islands(), &lloyd(), &row(xs), 2, occasion).unwrap();
        place(&plan).is_some()
    };
    (0..100).for_each(|_| assert!(!goes(TWO_AND_TWO, Occasion::Routine)));
    let mut goes_after_success = |xs| {
        assert!(!goes(TWO_AND_TWO, Occasion::Routine) && !goes(TWO_AND_TWO, Occasion::Routine));
        goes(xs, Occasion::Stalled)
    };
    assert!(goes_after_success(THREE_AND_ONE));
    assert!(!goes_after_success(THREE_AND_ONE));
    assert!(goes_after_success([0.2, 1.0, 1.8, 7.4]));
}

#[test]
fn a_jam_on_a_good_way_is_no_reason_to_regroup() {
    let (params, fleet) =
        (Params { objective: Objective::Balanced, ..lloyd() }, [3.0, 3.5, 4.0, 4.5]);
    assert_eq!(advice(&mut Planner::default(), &islands(), &params, &row(fleet), 2).0, None);
}

#[test]
fn one_tight_pair_of_places_does_not_keep_a_fleet_from_regrouping() {
    let (target, params) = (islands(), Params::default());
    let has_room = |xs: &[f64]| {
        let places = Vec::from_iter(xs.iter().map(|&x| Point::new(x, 0.5)));
        let problem = Problem::new(&target, None, &params, &places, &Default::default());
        super::has_room(&Arrangement { places: places.clone(), objective: 1.0 }, &problem)
    };
    assert!(has_room(&[0.5, 0.7, 1.5, 6.5, 7.5]));
    assert!(!has_room(&[0.5, 0.7, 0.9, 6.5, 7.5]));
}
