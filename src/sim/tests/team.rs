//! Robots that come and go, and networks that fail. Each test also checks that the work got done.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::files::{Action, Cue};
use crate::params::{Duty, Fault, Value};

const RANGES: [f64; 2] = [0.0, 2.5];

fn quick(neighbors_range: f64) -> Params {
    Params { neighbors_range, proximal_scheme: Scheme::Frozen, ..exact(DriveModel::Differential) }
}

fn failing(params: Params, failures: &[&str]) -> Params {
    Params { sim_failures: failures.iter().map(|it| it.to_string()).collect(), ..params }
}

/// Robots packed into a corner of the even square.
fn packed(count: usize, params: &Params) -> Simulation {
    let even = target(|_| true);
    let starts = start_poses(&even, count, params, 0).unwrap();
    let robots = Vec::from_iter((0..).map(|k| format!("r{k}")).zip(starts));
    Simulation::new(even, &robots, params, 0).unwrap()
}

fn play(fleet: &mut Simulation, robot: usize, action: Action) {
    let cue = Cue { line: 0, at: fleet.seconds(), robot: Some(format!("r{robot}")), action };
    fleet.play(&cue, &mut ()).unwrap();
}

fn kill(fleet: &mut Simulation, robot: usize) {
    play(fleet, robot, Action::Fault(Fault::Dead, f64::INFINITY));
}

fn set_duty(fleet: &mut Simulation, robot: usize, duty: Duty) {
    play(fleet, robot, Action::Set(vec![("duty".into(), Value::Text(duty.to_string()))]));
}

/// Asserts that just these robots share the even square, at rest, within 10 % of the best that
/// ideal robots reach from there, and that nothing has touched.
#[track_caller]
fn assert_cover(fleet: &mut Simulation, robots: &[usize]) {
    let start = fleet.seconds();
    let is_done = |fleet: &Simulation, &robot: &usize| {
        let status = fleet.agent(robot).status();
        status.state.is_at_rest() && (status.share * robots.len() as f64 - 1.0).abs() < 1e-9
    };
    run(fleet, 1.0);
    while !robots.iter().all(|robot| is_done(fleet, robot)) {
        let states =
            || Vec::from_iter(fleet.agents().map(|it| (it.state(), it.stop(), it.status().share)));
        assert!(fleet.seconds() < start + 120.0, "{:?}", states());
        run(fleet, 3.0);
    }
    let (even, params, mut planner) = (target(|_| true), quick(0.0), Planner::default());
    let ends = Vec::from_iter(robots.iter().map(|&robot| fleet.positions()[robot]));
    let best =
        (0..100).fold(ends.clone(), |at, _| planner.step(&even.density, &params, &at).unwrap());
    let [ours, ideal] =
        [ends, best].map(|at| planner.evaluate(&even.density, &params, &at).unwrap().objective);
    assert!(ours < 1.1 * ideal, "{ours} against {ideal}");
    assert_eq!(fleet.world().contacts().warning(), None);
}

#[test]
fn after_a_death_robots_that_are_cut_off_or_restart_go_on_and_so_do_all_after_an_outage() {
    for range in RANGES {
        let mut fleet =
            packed(6, &failing(quick(range), &["r5@10", "r0@20-22:cut", "r1@24-26:cut"]));
        run(&mut fleet, 28.0);
        play(&mut fleet, 2, Action::Restart);
        run(&mut fleet, 4.0);
        (0..5).for_each(|robot| play(&mut fleet, robot, Action::Fault(Fault::Offline, 35.0)));
        run(&mut fleet, 6.0);
        assert!((0..5).all(|robot| fleet.agent(robot).stop().is_none()));
        assert_cover(&mut fleet, &[0, 1, 2, 3, 4]);
    }
}

/// The share of their time for which the robots that are in touch are stopped, while each loses
/// Wi-Fi for 0.5 to 3 s about once a minute. The target jumps, so that they keep driving.
fn time_stopped(count: usize, params: &Params, seconds: f64, seed: u64) -> f64 {
    let (mut fleet, mut random) = (packed(count, params), Pcg64Mcg::seed_from_u64(seed));
    let halves = [target(|at| at.x > -1.0), target(|at| at.x < 1.0)];
    let (mut stopped, mut in_touch, mut driven) = (0.0, 0.0, 0.0);
    for tick in 0..(10.0 * seconds) as usize {
        if tick % 200 == 199 {
            fleet.broadcast(Event::Target(halves[tick / 200 % 2].clone()));
        }
        for robot in (0..count).filter(|_| tick > 20) {
            if random.random_range(0..600) == 0 {
                let until = fleet.seconds() + random.random_range(0.5..3.0);
                play(&mut fleet, robot, Action::Fault(Fault::Cut, until));
            }
        }
        fleet.step(&mut ());
        let world = fleet.world();
        for robot in (0..count).filter(|&it| !world.has(it, Fault::Cut) && !world.has_failed(it)) {
            stopped += f64::from(fleet.agent(robot).state() == State::Stopped);
            driven += world.body(robot).velocity.linear.norm() / params.drive_max_speed;
            in_touch += 1.0;
        }
    }
    assert_eq!(fleet.world().contacts().warning(), None);
    assert!(driven * params.drive_max_speed > 0.05 * in_touch, "they hardly drove");
    stopped / in_touch
}

fn assert_gaps_stop_few(seconds: f64, seed: u64) {
    let mut cases = Vec::new();
    // At the shortest range, most robots have no neighbour.
    for (count, range) in
        [8, 20].into_iter().flat_map(|count| [0.0, 2.5, 1.0].map(|range| (count, range)))
    {
        let params = Params { proximal_regroup: false, ..quick(range) };
        cases.push((count, "gaps", params.clone()));
        cases.push((count, "30 % loss", Params { sim_loss: 0.3, ..params.clone() }));
        cases.push((count, "one dead", failing(params, &["r3@10"])));
    }
    let shares = cases
        .par_iter()
        .map(|(count, _, params)| time_stopped(*count, params, seconds, seed))
        .collect::<Vec<_>>();
    for ((count, case, params), share) in cases.iter().zip(&shares) {
        println!(
            "{count} robots, range {}, {case}: {:.2} %",
            params.neighbors_range,
            100.0 * share
        );
    }
    assert!(shares.iter().all(|share| *share < 0.02));
}

#[test]
fn gaps_in_some_robots_wifi_hardly_stop_the_others() {
    assert_gaps_stop_few(120.0, 0);
}

#[test]
#[ignore = "takes minutes"]
fn nor_do_they_in_ten_minutes() {
    assert_gaps_stop_few(600.0, 1000);
}

#[test]
fn a_robot_that_was_away_learns_where_another_has_died() {
    for (range, is_disabled) in [(0.0, false), (4.0, false), (0.0, true)] {
        let robots = named([(-2.5, 0.0, 0.0), (2.0, 0.0, 3.1), (0.0, 2.5, -1.6)]);
        let fault = if is_disabled { "r0@1-20:cut" } else { "r0@1-20:offline" };
        let mut fleet =
            Simulation::new(spot(0.0, 0.0), &robots, &failing(quick(range), &[fault, "r1@10"]), 0)
                .unwrap();
        run(&mut fleet, 1.0);
        fleet.tell(0, Event::Enable(!is_disabled));
        run(&mut fleet, 20.0);
        fleet.tell(0, Event::Enable(true));
        run(&mut fleet, 40.0);
        assert!(
            fleet.positions()[1].x < 0.7 && fleet.positions()[0].coords.norm() < 0.8,
            "{:?}",
            fleet.positions()
        );
        assert_eq!(fleet.world().contacts().warning(), None);
    }
}

#[test]
fn a_start_does_not_let_the_ends_of_a_failed_link_drive_blind() {
    for (count, range) in [(2, 0.0), (3, 0.0), (2, 4.0), (3, 4.0)] {
        let robots =
            named([(-2.5, 0.0, 0.0), (1.0, 0.0, 3.1), (0.0, 2.5, -1.6)].into_iter().take(count));
        let mut fleet = Simulation::new(spot(0.5, 0.0), &robots, &quick(range), 0).unwrap();
        run(&mut fleet, 1.0);
        fleet.world_mut().broken_links.extend([(0, 1), (1, 0)]);
        for _ in 0..8 {
            run(&mut fleet, 5.0);
            fleet.broadcast(Event::Enable(true));
        }
        assert!(fleet.positions()[0].x > -0.5);
        assert_eq!(fleet.agent(1).stop().is_some(), count == 2);
        assert_eq!(fleet.world().contacts().warning(), None);
    }
}

#[test]
fn of_two_robots_that_never_met_a_start_releases_only_one() {
    let robots = named([(-2.0, 0.0, 0.0), (2.0, 0.0, 3.1)]);
    let mut fleet =
        Simulation::new(spot(0.0, 0.0), &robots, &failing(quick(0.0), &["r1@0:cut"]), 0).unwrap();
    run(&mut fleet, 2.0);
    fleet.broadcast(Event::Enable(true));
    run(&mut fleet, 30.0);
    assert!(fleet.positions()[0].coords.norm() < 0.05 && fleet.positions()[1].x == 2.0);
}

#[test]
fn when_eight_die_one_by_one_the_last_two_cover() {
    for (range, order) in
        [(0.0, [0, 1, 2, 3, 4, 5]), (0.0, [7, 2, 5, 0, 6, 3]), (2.5, [0, 1, 2, 3, 4, 5])]
    {
        let (mut fleet, mut left) = (packed(8, &quick(range)), Vec::from_iter(0..8));
        assert_cover(&mut fleet, &left);
        for robot in order {
            kill(&mut fleet, robot);
            left.retain(|other| *other != robot);
            run(&mut fleet, 8.0);
        }
        assert_cover(&mut fleet, &left);
    }
}

#[test]
fn remove_frees_the_door_in_which_a_robot_died_or_broke_down() {
    for (range, fault) in [(0.0, Fault::Dead), (3.0, Fault::Dead), (0.0, Fault::Frozen)] {
        let walls = floor(6.0, 3.0, |x, y| (x - 3.0).abs() < 0.1 && (y - 1.5).abs() > 0.4);
        let robots = named([(1.0, 1.0, 0.0), (1.0, 2.0, 0.0), (3.0, 1.5, 0.0)]);
        let mut fleet = Simulation::new(evenly(walls), &robots, &quick(range), 0).unwrap();
        run(&mut fleet, 0.5);
        play(&mut fleet, 2, Action::Fault(fault, if fault == Fault::Dead { 1e9 } else { 40.0 }));
        run(&mut fleet, 20.0);
        fleet.broadcast(Event::Enable(true));
        run(&mut fleet, 10.0);
        let passed =
            |fleet: &Simulation| fleet.positions()[..2].iter().filter(|at| at.x > 3.5).count();
        assert_eq!(passed(&fleet), 0);
        play(&mut fleet, 2, Action::Remove);
        run(&mut fleet, 40.0);
        assert_eq!((passed(&fleet), fleet.world().contacts().total()), (1, 0));
        assert!(fleet.agent(0).status().missing.is_empty());
    }
}

#[test]
fn a_robot_that_nobody_lists_joins_and_shares_change_within_five_seconds() {
    for range in RANGES {
        let robots = named([(-1.5, 0.0, 0.0), (1.5, 0.0, 0.0), (0.0, 0.0, 0.0)]);
        let params = quick(range);
        let mut fleet =
            Simulation::founded(target(|_| true), &robots, 2, &[&params; 3], 0).unwrap();
        assert_cover(&mut fleet, &[0, 1]);
        let shares = |fleet: &mut Simulation, seconds| {
            run(fleet, seconds);
            Vec::from_iter(fleet.agents().map(|it| (it.status().share * 6.0).round()))
        };
        play(&mut fleet, 2, Action::Join(Pose::new(-1.0, 0.1, 0.0)));
        assert_eq!(shares(&mut fleet, 2.0), [2.0; 3]);
        assert_cover(&mut fleet, &[0, 1, 2]);
        set_duty(&mut fleet, 1, Duty::Standby);
        assert_eq!(shares(&mut fleet, 2.0), [3.0, 0.0, 3.0]);
        assert_eq!(fleet.agent(1).stop(), Some(StopCause::Standby));
        assert_cover(&mut fleet, &[0, 2]);
        set_duty(&mut fleet, 1, Duty::Cover);
        assert_eq!(shares(&mut fleet, 2.0), [2.0; 3]);
        assert_cover(&mut fleet, &[0, 1, 2]);
        kill(&mut fleet, 0);
        assert_eq!(shares(&mut fleet, 4.0)[1..], [2.0; 2]);
        assert_eq!(shares(&mut fleet, 1.2)[1..], [3.0; 2]);
        assert_cover(&mut fleet, &[1, 2]);
    }
}

#[test]
fn both_places_of_a_robot_that_was_carried_are_avoided_until_its_doubt_ends() {
    for (range, is_new_place) in
        RANGES.into_iter().flat_map(|range| [(range, true), (range, false)])
    {
        let robots = named([(-1.5, 0.0, 0.0), (1.5, 0.0, 0.0)]);
        let mut fleet = Simulation::new(target(|_| true), &robots, &quick(range), 0).unwrap();
        assert_cover(&mut fleet, &[0, 1]);
        let until = fleet.seconds() + 2.0;
        play(&mut fleet, 1, Action::Fault(Fault::Offline, until));
        fleet.world_mut().place(1, Some(Pose::new(1.5, 2.0, 0.0)));
        run(&mut fleet, 3.0);
        assert!(matches!(fleet.agent(1).stop(), Some(StopCause::PoseJumped(_))));
        let place = Point::new(1.5, if is_new_place { 2.0 } else { 0.0 });
        fleet.broadcast(Event::Target(spot(place.x, place.y)));
        run(&mut fleet, 40.0);
        assert!(
            (0.3..0.8).contains(&(fleet.positions()[0] - place).norm()),
            "{:?}",
            fleet.positions()
        );
        fleet.broadcast(Event::Enable(true));
        fleet.broadcast(Event::Target(target(|_| true)));
        assert_cover(&mut fleet, &[0, 1]);
    }
}

#[test]
fn a_robot_that_cannot_serve_loses_its_share_and_gets_it_back() {
    for range in RANGES {
        let mut fleet = packed(4, &failing(quick(range), &["r3@6-60:frozen"]));
        run(&mut fleet, 14.0);
        assert_cover(&mut fleet, &[0, 1, 2]);
        run(&mut fleet, 50.0);
        assert_cover(&mut fleet, &[0, 1, 2, 3]);
        fleet.tell(0, Event::Enable(false));
        assert_cover(&mut fleet, &[1, 2, 3]);
        fleet.tell(0, Event::Enable(true));
        assert_cover(&mut fleet, &[0, 1, 2, 3]);
    }
}

#[test]
fn an_agent_with_a_tenth_of_the_rate_drives_and_holds_up_nobody() {
    for (count, range, slow) in [(2, 0.0, 0), (2, 0.0, 1), (2, 4.0, 1), (4, 4.0, 1)] {
        let robots = named((0..count).map(|k| (k as f64 - 2.5, -2.0, 1.0)));
        let (fast, slow_params) = (quick(range), Params { rate: 1.0, ..quick(range) });
        let each = Vec::from_iter((0..count).map(|k| if k == slow { &slow_params } else { &fast }));
        let mut fleet = Simulation::mixed(target(|_| true), &robots, &each, 0).unwrap();
        run(&mut fleet, 6.0);
        while fleet.seconds() < 40.0 {
            fleet.step(&mut ());
            assert!(
                fleet.agents().all(|it| it.stop().is_none()),
                "{count} {range} at {}",
                fleet.seconds()
            );
        }
        assert_cover(&mut fleet, &Vec::from_iter(0..count));
    }
}

#[test]
fn the_margin_holds_when_one_of_two_fast_robots_is_cut_off_head_on() {
    let cases =
        Vec::from_iter((0..20).flat_map(|k| [0, 1].map(|robot| (1.5 + 0.1 * f64::from(k), robot))));
    cases.par_iter().for_each(|&(at, robot)| {
        let params = Params { drive_max_speed: 1.0, sim_delay: 0.3, ..quick(4.0) };
        let params = failing(params, &[&format!("r{robot}@{at}-20:cut")]);
        let robots = named([(-2.7, 0.0, 0.0), (2.7, 0.0, 3.1)]);
        let mut fleet = Simulation::new(spot(0.0, 0.0), &robots, &params, 0).unwrap();
        run(&mut fleet, 35.0);
        let least = fleet.world().min_separation();
        assert!((0.355..0.7).contains(&least), "r{robot} cut at {at}: {least}");
    });
}

#[test]
fn a_partition_between_robots_far_out_of_range_is_noticed_after_deaths() {
    // Two rows that are out of each other's range, and that two deaths part by name too.
    let robots =
        named((0..8).map(|k| (if k < 4 { -2.5 } else { 2.5 }, f64::from(k % 4) - 1.5, 0.0)));
    let failures = ["r0@5", "r4@12", "r5@25-60:cut", "r6@25-60:cut", "r7@25-60:cut"];
    let sides = target(|at| at.x.abs() > 2.0);
    let mut fleet = Simulation::new(sides, &robots, &failing(quick(1.5), &failures), 0).unwrap();
    run(&mut fleet, 30.0);
    fleet.broadcast(Event::Target(spot(0.0, 0.0)));
    run(&mut fleet, 29.0);
    for robot in [1, 2, 3, 5, 6, 7] {
        let is_held = matches!(fleet.agent(robot).stop(), Some(StopCause::OutOfTouch(_)));
        assert_eq!((is_held, fleet.positions()[robot].x.abs() > 2.0), (robot > 4, robot > 4));
    }
    run(&mut fleet, 40.0);
    assert!([1, 2, 3, 5, 6, 7].iter().all(|&robot| fleet.positions()[robot].coords.norm() < 1.0));
    assert_eq!(fleet.world().contacts().warning(), None);
}

#[test]
fn the_quick_part_of_the_team_campaign() {
    let small = Vec::from_iter((0..40).map(Churn::new).filter(|it| it.robots.0 <= 6));
    for (churn, end) in
        small.iter().zip(small.par_iter().map(|it| it.run().unwrap()).collect::<Vec<_>>())
    {
        let is_free = end.free_after.is_some() || end.is_freed_by_removal;
        assert!(end.contacts == 0 && is_free && end.objective < 1.0, "{churn:?}: {end:?}");
    }
}
