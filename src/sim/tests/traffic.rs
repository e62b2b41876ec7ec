//! Where robots must take turns, and what they say when they rest.

use super::*;

const FROZEN: [(&str, &str); 2] = [("objective", "balanced"), ("proximal.scheme", "frozen")];

fn tuned(settings: &[&[(&str, &str)]]) -> Params {
    let mut params = Params::default();
    for (name, text) in settings.concat() {
        let (name, value) = crate::files::parse_override(&format!("{name}:={text}")).unwrap();
        params.set(&name, &value).unwrap();
    }
    params
}

/// Two square rooms, and in the middle of the wall between them a lane.
fn rooms(side: f64, thick: f64, width: f64) -> Arc<FloorPlan> {
    let is_wall =
        |x, y: f64| (side..side + thick).contains(&x) && (y - side / 2.0).abs() > width / 2.0;
    floor(2.0 * side + thick, side, is_wall)
}

/// A target that has a value from 0 to 1 for each x.
fn along_x(floor: Arc<FloorPlan>, value: impl Fn(f64) -> f64) -> Arc<Target> {
    let layout = *floor.grid().layout();
    let cell = |k: usize| (100.0 * value((k % layout.width) as f64 * 0.05 + 0.025)) as i8;
    let grid = Grid::new(layout, (0..layout.width * layout.height).map(cell).collect());
    Arc::new(Target::new("map", grid.unwrap()).unwrap().on(Some(floor)))
}

fn block(count: usize, x: f64, y: f64, gap: f64) -> impl Iterator<Item = (f64, f64, f64)> {
    let rows = (count as f64).sqrt().ceil() as usize;
    (0..count).map(move |k| (x + gap * (k / rows) as f64, y + gap * (k % rows) as f64, 0.0))
}

/// Sends a fleet through a door. Gives the robots a second, and the longest wait between two.
fn flow(count: usize, gap: f64, width: f64, params: &Params) -> (f64, f64) {
    let side = (gap * (count as f64).sqrt().ceil() + 2.0).round();
    let target = along_x(rooms(side, 0.2, width), |x| f64::from(x > side + 1.2));
    let mut fleet =
        Simulation::new(target, &named(block(count, gap, gap, gap)), params, 0).unwrap();
    let mut times = Vec::new();
    while times.len() < count {
        fleet.step(&mut ());
        let through = fleet.positions().iter().filter(|at| at.x > side + 0.1).count();
        times.resize(through.max(times.len()), fleet.seconds());
        let mut before = fleet.agents().zip(fleet.positions()).filter(|it| it.1.x < side);
        assert!(before.all(|it| it.0.state() != State::Settled && it.0.state() != State::Crowded));
        assert!(fleet.seconds() < 200.0, "{:?}", fleet.positions());
    }
    assert_eq!(fleet.world().contacts().warning(), None);
    let longest = times.windows(2).map(|it| it[1] - it[0]).fold(0.0, f64::max);
    ((count - 1) as f64 / (times[count - 1] - times[0]), longest)
}

#[test]
fn large_robots_all_pass_a_door_and_none_rests_before_it() {
    let wide = [("safety.radius", "0.27"), ("drive.max_speed", "0.5")];
    let wider = [("safety.radius", "0.4"), ("drive.max_speed", "1.0")];
    for (count, gap, width, params) in
        [(9, 0.9, 0.9, tuned(&[&wide])), (12, 1.1, 1.2, tuned(&[&wider, &FROZEN]))]
    {
        let (rate, longest) = flow(count, gap, width, &params);
        // In single file each keeps its clearance, and the filter's headway of 0.74 s.
        let limit = 1.0 / (0.74 + (2.0 * params.safety_radius + 0.06) / params.drive_max_speed);
        assert!(rate > 0.7 * limit && longest < 5.0, "{rate} of {limit}, {longest}");
    }
}

#[test]
fn every_drive_files_through_a_door_without_a_pause() {
    let fast = [("drive.max_speed", "1.0"), ("proximal.regroup", "false")];
    let cases: [(&[_], _); 5] = [
        (&[], 0.6),
        (&[("drive.model", "holonomic")], 0.6),
        (&[("drive.model", "ackermann")], 0.32),
        (&[("drive.reverse", "false")], 0.6),
        // Word by beacon comes a period later than poses, which lengthens the headway.
        (&[("neighbors.range", "4")], 0.5),
    ];
    cases.into_par_iter().for_each(|(own, least)| {
        let (rate, longest) = flow(9, 0.6, 0.9, &tuned(&[&FROZEN, &fast, own]));
        assert!(rate > least && longest < 5.0, "{own:?}: {rate}, {longest}");
    });
}

#[test]
fn thirty_cars_keep_a_door_busy() {
    let cars =
        [("drive.model", "ackermann"), ("drive.max_speed", "1.0"), ("proximal.regroup", "false")];
    let (rate, longest) = flow(30, 0.6, 0.9, &tuned(&[&FROZEN, &cars]));
    assert!(rate > 0.6 && longest < 5.0, "{rate}, {longest}");
}

/// `count` robots in each of two rooms, of which the right has `large` times the target of the left.
/// Those with shares that large start in the left room, or if they are `sorted` in the right.
fn two_kinds(
    count: usize,
    lane: [f64; 2],
    large: f64,
    sorted: bool,
    params: &Params,
) -> Simulation {
    let far = 4.5 + lane[0];
    let value = |x| f64::from(x < 3.5) / large + f64::from(x > far);
    let target = along_x(rooms(4.0, lane[0], lane[1]), value);
    let robots = named(block(count, 1.0, 1.0, 0.7).chain(block(count, far + 1.0, 1.0, 0.7)));
    let big = Params { capacity: large, ..params.clone() };
    let each = (0..2 * count).map(|k| if (k < count) != sorted { &big } else { params });
    Simulation::mixed(target, &robots, &Vec::from_iter(each), 1).unwrap()
}

#[test]
fn two_robots_that_must_pass_each_other_in_a_long_lane_change_rooms() {
    let cases: [&[_]; 5] = [
        &[],
        &[("drive.model", "holonomic"), ("sim.noise", "0.02"), ("sim.delay", "0.2")],
        &[("drive.model", "ackermann")],
        &[("drive.reverse", "false")],
        &[("neighbors.range", "2")],
    ];
    cases.into_par_iter().for_each(|own| {
        let ends = settle(&mut two_kinds(1, [8.0, 0.7], 4.0, false, &tuned(&[&FROZEN, own])));
        // The middles of their parts of the target.
        for (end, x) in ends.iter().zip([14.25, 1.75]) {
            assert!((end - Point::new(x, 2.0)).norm() < 0.3, "{own:?}: {ends:?}");
        }
    });
}

#[test]
fn two_groups_take_a_lane_in_batches() {
    let mut fleet = two_kinds(4, [3.0, 0.8], 10.0, false, &tuned(&[&FROZEN]));
    let (mut sides, mut crossings) = ([[false; 4], [true; 4]].concat(), Vec::new());
    while fleet.seconds() < 160.0 {
        fleet.step(&mut ());
        for (side, at) in sides.iter_mut().zip(fleet.positions()) {
            if if *side { at.x < 3.7 } else { at.x > 7.3 } {
                *side = !*side;
                crossings.push(*side);
            }
        }
    }
    settle(&mut fleet);
    assert_eq!(sides[..4], [true; 4]);
    let turns = crossings.chunk_by(|a, b| a == b).count();
    assert!((2..=3).contains(&turns), "{crossings:?}");
}

#[test]
fn a_small_gain_is_not_worth_a_drive_through_a_lane() {
    let mut fleet = two_kinds(3, [5.0, 0.7], 2.0, true, &Params::default());
    let ends = settle(&mut fleet);
    assert!(fleet.seconds() < 60.0, "{}", fleet.seconds());
    run(&mut fleet, 120.0);
    assert_eq!(fleet.positions(), ends);
}

#[test]
fn a_robot_at_rest_in_a_dead_end_comes_out_for_one_that_belongs_behind_it() {
    let floor = floor(7.0, 3.0, |x, y| x > 3.0 && (y - 1.5).abs() > 0.35);
    let value = |x: f64| f64::from(x > 6.2) + f64::from((4.0..4.4).contains(&x)) / 4.0;
    let (small, robots) = (tuned(&[&FROZEN]), named([(4.2, 1.5, 0.0), (1.0, 1.0, 0.0)]));
    let large = Params { capacity: 8.0, ..small.clone() };
    let mut fleet =
        Simulation::mixed(along_x(floor, value), &robots, &[&small, &large], 0).unwrap();
    let ends = settle(&mut fleet);
    assert!((ends[0].x - 4.2).abs() < 0.3 && ends[1].x > 6.2, "{ends:?}");
}

#[test]
fn bases_that_cannot_creep_settle_as_soon_as_they_stand_on_their_peaks() {
    let peaks = [(-1.5, 0.0), (1.5, 1.0), (1.0, -1.5)].map(|(x, y)| Point::new(x, y));
    let target = target(|at| peaks.iter().any(|peak| (at - peak).amax() < 0.1));
    let params = tuned(&[&[("drive.min_speed", "0.3"), ("drive.max_speed", "0.5")]]);
    let params = Params { objective: Objective::Balanced, ..params };
    let mut fleet = Simulation::new(target, &named(block(3, -0.5, -0.5, 0.7)), &params, 0).unwrap();
    let mut standing = 0;
    while states(&fleet) != [State::Settled; 3] {
        fleet.step(&mut ());
        standing =
            if fleet.world().bodies().all(|it| it.velocity.is_zero()) { standing + 1 } else { 0 };
        assert!(standing < 20 && fleet.seconds() < 40.0);
    }
    let ends = fleet.positions();
    assert!(peaks.iter().all(|peak| ends.iter().any(|end| (end - peak).norm() < 0.1)), "{ends:?}");
}

#[test]
fn a_robot_beside_one_that_has_its_place_is_soon_crowded() {
    let target = target(|at| (at - Point::new(0.05, 0.05)).amax() < 0.05);
    let robots = named([(0.05, 0.05, 0.0), (-2.0, 0.05, 0.0)]);
    let mut fleet = Simulation::new(target, &robots, &Params::default(), 0).unwrap();
    while fleet.world().min_separation() > 0.42 {
        fleet.step(&mut ());
        assert!(states(&fleet)[1] != State::Crowded && fleet.seconds() < 20.0);
    }
    run(&mut fleet, 3.0);
    assert_eq!(states(&fleet)[1], State::Crowded);
    assert!((settle(&mut fleet)[0] - Point::new(0.05, 0.05)).norm() < 0.05);
}

#[test]
fn robots_behind_a_shut_door_rest_and_name_it_and_go_on_when_it_opens() {
    let walls = rooms(4.0, 0.2, 0.9);
    let shut = floor(8.2, 4.0, |x, y| (4.0..4.2).contains(&x) && (y - 2.0).abs() < 0.45);
    let params = tuned(&[&FROZEN, &[("scan.topic", "scan")]]);
    let target = along_x(walls, |x| f64::from(x > 5.0));
    let mut fleet = Simulation::new(target, &named(block(5, 0.6, 0.6, 0.6)), &params, 0).unwrap();
    let obstacles = Some(Arc::new(shut.grid().clone()));
    fleet.world_mut().set_surroundings(Surroundings { obstacles, ..Default::default() });
    run(&mut fleet, 45.0);
    let places = fleet.positions();
    for _ in 0..200 {
        fleet.step(&mut ());
        assert_eq!(states(&fleet), [State::Stuck; 5], "after {} s", fleet.seconds());
    }
    assert_eq!(fleet.positions(), places);
    for agent in fleet.agents() {
        let warning = &agent.status().warnings[0];
        assert!(warning.starts_with("an obstacle is in the way at (4.0, "), "{warning}");
    }
    fleet.world_mut().set_surroundings(Surroundings::default());
    assert!(settle(&mut fleet).iter().all(|at| at.x > 5.0));
}

#[test]
fn fleets_come_to_rest_in_dead_ends_and_at_the_corners_of_crossings() {
    let must_back_out = [10433, 20083, 30213, 40013, 40153];
    let serve_two_rooms = [10552, 20132, 30402, 40142, 50572];
    must_back_out.par_iter().chain(&serve_two_rooms).for_each(|&seed| {
        let outcome = Trial::in_traffic(seed).run().unwrap();
        let is_true = outcome.contacts == 0 && outcome.falsely_settled == 0;
        let is_done = outcome.ratio <= 1.05 && outcome.rest_time.is_some();
        assert!(is_true && is_done, "{seed}: {outcome:?}");
    });
}

#[test]
fn the_quick_part_of_the_traffic_campaign() {
    // Robots that differ, in each kind of scene.
    let is_quick = |trial: &Trial| (3..=5).contains(&trial.robots) && trial.seed % 2 == 1;
    let trials = (0..).map(Trial::in_traffic).filter(is_quick);
    let first = |kind| trials.clone().find(|it| it.challenge == Challenge::Traffic(kind)).unwrap();
    Junction::ALL.map(first).par_iter().for_each(|trial| {
        let outcome = trial.run().unwrap();
        let is_true = outcome.contacts == 0 && outcome.falsely_settled == 0;
        let covers = outcome.covers(&trial.params, 1.05) && outcome.rest_time.is_some();
        assert!(is_true && covers, "{trial:?}: {outcome:?}");
    });
}
