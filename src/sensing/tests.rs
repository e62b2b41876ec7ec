use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::agent::Event;
use crate::density::{Grid, Layout, Point, Pose};
use crate::params::{Objective, Params, SensingModel};
use crate::time::{Time, nanoseconds};

/// A square of 4 m in pixels of 0.1 m, with bins of 0.5 m.
fn settings(sensing_model: SensingModel) -> Params {
    Params {
        robots: vec!["a".into(), "b".into(), "c".into()],
        sensing_model,
        sensing_area: vec![0.0, 0.0, 4.0, 4.0],
        sensing_resolution: 0.1,
        sensing_length: 1.0,
        ..Params::default()
    }
}

fn estimator(robot: Option<&str>, params: &Params) -> Estimator {
    Estimator::new(robot, "map", None, params.clone()).unwrap()
}

fn at(seconds: f64) -> Time {
    nanoseconds(100.0 + seconds)
}

fn pose(robot: &str, seconds: f64, x: f64, y: f64) -> Event {
    let (robot, frame) = (robot.into(), "map".into());
    Event::Pose { robot, stamp: at(seconds), frame, pose: Pose::new(x, y, 0.0) }
}

fn read(estimator: &mut Estimator, robot: &str, seconds: f64, [x, y, value]: [f64; 3]) {
    estimator.handle(at(seconds), &pose(robot, seconds, x, y));
    estimator.measure(at(seconds), robot, at(seconds), &Measurement::Point(value)).unwrap();
}

/// A square of 1 m in cells of 0.05 m.
fn patch(origin: Pose, cell: impl Fn(usize) -> i8) -> Measurement {
    let layout = Layout { width: 20, height: 20, resolution: 0.05, origin };
    let grid = Grid::new(layout, (0..400).map(cell).collect()).unwrap();
    Measurement::Patch { frame: "map".into(), grid }
}

fn value(grid: &Grid, x: f64, y: f64) -> i8 {
    grid.cells()[grid.layout().index(grid.layout().to_pixels(Point::new(x, y))).unwrap()]
}

/// The greatest errors of the mean and of the deviation against one dense solve by LU, in percent.
fn errors_against_the_textbook(readings: &[[f64; 3]]) -> [f64; 2] {
    let mut ours = estimator(None, &settings(SensingModel::Point));
    for (k, reading) in readings.iter().enumerate() {
        read(&mut ours, "a", k as f64, *reading);
    }
    ours.tick(at(readings.len() as f64));
    let kernel = |a: &[f64], b: &[f64]| {
        let d = (a[0] - b[0]).hypot(a[1] - b[1]);
        0.3 * 0.3 * (1.0 + 5_f64.sqrt() * d + 5.0 * d * d / 3.0) * (-5_f64.sqrt() * d).exp()
    };
    let n = readings.len();
    let gram = DMatrix::from_fn(n, n, |i, j| kernel(&readings[i], &readings[j]));
    let inverse = (gram + DMatrix::identity(n, n) * 0.05 * 0.05).lu().try_inverse().unwrap();
    let weights = &inverse * DVector::from_fn(n, |i, _| readings[i][2]);
    let (mean, uncertainty, mut worst) = (ours.mean(), ours.uncertainty(), [0.0_f64; 2]);
    for pixel in 0..1600 {
        let [x, y] = [pixel % 40, pixel / 40].map(|k| (f64::from(k) + 0.5) / 10.0);
        let k = DVector::from_fn(n, |i, _| kernel(&readings[i], &[x, y]));
        let theirs = [k.dot(&weights).max(0.0), (0.09 - k.dot(&(&inverse * &k))).sqrt()];
        for ((worst, ours), theirs) in worst.iter_mut().zip([&mean, &uncertainty]).zip(theirs) {
            *worst = worst.max((f64::from(value(ours, x, y)) - 100.0 * theirs).abs());
        }
    }
    worst
}

#[test]
fn the_estimate_is_that_of_a_textbook_gaussian_process() {
    let few = [[0.7, 0.9, 0.8], [1.4, 1.1, 0.5], [2.2, 2.6, 0.3], [3.3, 1.2, 0.6], [0.7, 0.9, 0.7]];
    // Half a percent is rounding. The rest is the interpolation between nodes.
    let [mean, deviation] = errors_against_the_textbook(&few);
    assert!(mean < 3.0 && deviation < 3.5, "{mean} {deviation}");

    // Many readings to a bin, on many tiles.
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let reading = |_| {
        let [x, y, noise] = [4.0, 4.0, 0.17].map(|most| random.random_range(0.0..most));
        [x, y, 0.7 * (-((x - 2.0_f64).powi(2) + (y - 1.5).powi(2)) / 2.0).exp() + noise]
    };
    let [mean, deviation] = errors_against_the_textbook(&Vec::from_iter((0..300).map(reading)));
    assert!(mean < 8.0 && deviation < 6.0, "{mean} {deviation}");
}

#[test]
fn a_reading_is_placed_by_the_pose_at_its_stamp() {
    let mut ours = estimator(None, &settings(SensingModel::Point));
    ours.handle(at(0.0), &pose("a", 0.0, 0.25, 2.05));
    ours.measure(at(0.1), "a", at(0.1), &Measurement::Point(1.0)).unwrap();
    ours.handle(at(0.4), &pose("a", 0.4, 3.25, 2.05));
    ours.handle(at(5.0), &pose("a", 5.0, 3.25, 0.5));
    ours.measure(at(5.0), "a", at(0.4), &Measurement::Point(0.5)).unwrap();
    assert_eq!(ours.tick(at(5.0)).refusals, [].into());
    let mean = ours.mean();
    assert!(value(&mean, 1.01, 2.05) > 93 && (46..=50).contains(&value(&mean, 3.25, 2.05)));
    assert!(value(&mean, 0.25, 2.05) < 70 && value(&mean, 3.25, 0.5) < 20);
}

#[test]
fn a_turned_patch_lands_where_it_lies_and_its_unknown_cells_stay_unseen() {
    let mut ours = estimator(None, &settings(SensingModel::Patch));
    // Its rows run up the y axis from (2, 1), and follow each other towards −x.
    let origin = Pose::new(2.0, 1.0, std::f64::consts::FRAC_PI_2);
    let cells = |k: usize| {
        if k >= 200 {
            -1
        } else if k % 20 < 10 {
            [70, 90][k % 2]
        } else {
            20
        }
    };
    ours.measure(at(0.0), "a", 0, &patch(origin, cells)).unwrap();
    let target = ours.tick(at(0.0)).target.unwrap();
    let (mean, doubt) = (ours.mean(), ours.uncertainty());
    assert_eq!([value(&mean, 1.75, 1.45), value(&mean, 1.75, 1.55)], [80, 20]);
    assert_eq!([value(&doubt, 1.75, 1.45), value(&doubt, 3.95, 3.95)], [0, 30]);
    assert!(value(&doubt, 1.15, 1.45) > 5);
    assert!(value(&mean, 3.95, 3.95) == 0 && value(&target, 3.95, 3.95) > 5);
}

#[test]
fn old_measurements_fade_only_if_they_are_to() {
    for (sensing_memory, expected) in [(0.0, [80, 0]), (10.0, [0, 30])] {
        let params = Params { sensing_memory, ..settings(SensingModel::Patch) };
        let mut ours = estimator(None, &params);
        ours.measure(at(0.0), "a", 0, &patch(Pose::default(), |_| 80)).unwrap();
        ours.tick(at(60.0));
        assert_eq!([ours.mean(), ours.uncertainty()].map(|it| value(&it, 0.5, 0.5)), expected);
    }
    for (sensing_memory, expected) in [(0.0, 48..=51), (10.0, 18..=22)] {
        let params = Params { sensing_memory, ..settings(SensingModel::Point) };
        let mut ours = estimator(None, &params);
        for k in 0..200 {
            read(&mut ours, "a", f64::from(k), [1.0, 1.0, if k < 100 { 0.8 } else { 0.2 }]);
        }
        ours.tick(at(199.0));
        assert!(expected.contains(&value(&ours.mean(), 1.0, 1.0)));
    }
}

#[test]
fn what_is_refused_spoils_nothing() {
    use SensingError::*;
    let mut ours = estimator(None, &settings(SensingModel::Point));
    read(&mut ours, "a", 0.0, [1.0, 1.0, 0.5]);
    let mut clean = ours.clone();
    let mut refusal = |robot, seconds, measurement| {
        ours.measure(at(0.0), robot, at(seconds), &measurement).unwrap_err()
    };
    assert_eq!(refusal("a", 0.0, Measurement::Point(f64::NAN)), NotFinite);
    assert_eq!(refusal("a", 0.0, Measurement::Point(1e300)), OffScale(1e300));
    assert_eq!(refusal("a", 9.0, Measurement::Point(1.0)), Future);
    assert_eq!(refusal("z", 0.0, Measurement::Point(1.0)), UnknownRobot);
    assert_eq!(refusal("a", 0.0, patch(Pose::default(), |_| 1)), WrongModel);
    let elsewhere =
        Event::Pose { robot: "b".into(), stamp: 0, frame: "odom".into(), pose: Pose::default() };
    ours.handle(at(0.0), &elsewhere);
    for robot in ["b", "c"] {
        ours.measure(at(0.0), robot, 0, &Measurement::Point(1.0)).unwrap();
    }
    read(&mut ours, "a", 1.0, [-1.0, 1.0, 1.0]);
    clean.handle(at(1.0), &pose("a", 1.0, -1.0, 1.0));
    let mut update = ours.tick(at(1.0));
    let refusals = Vec::from_iter(std::mem::take(&mut update.refusals).into_values());
    assert!(matches!(refusals[..], [Outside, BadPose(_), NoPose]), "{refusals:?}");
    assert_eq!((update, ours.mean()), (clean.tick(at(1.0)), clean.mean()));
}

#[test]
fn an_hour_of_readings_takes_no_more_memory_than_ten_minutes() {
    let (mut ours, mut sizes) = (estimator(None, &settings(SensingModel::Point)), Vec::new());
    let mut random = Pcg64Mcg::seed_from_u64(2);
    for step in 1..=36_000 {
        let seconds = f64::from(step) / 10.0;
        read(&mut ours, "a", seconds, [4.0, 4.0, 1.0].map(|most| random.random_range(0.0..most)));
        ours.measure(at(seconds), "b", 0, &Measurement::Point(0.5)).unwrap();
        if step % 6000 == 0 {
            ours.tick(at(seconds));
            // Everything that it holds is printed, with a comma after each item.
            sizes.push(format!("{ours:?}").matches(',').count());
        }
    }
    assert!(sizes.iter().all(|size| *size == sizes[0]), "{sizes:?}");
}

/// Three robots in a row that stand and talk for `seconds`. Gives the bytes that the first sent.
fn talk(fleet: &mut [Estimator; 3], spacing: f64, seconds: std::ops::Range<u32>) -> usize {
    let mut sent = 0;
    for now in (seconds.start * 10..seconds.end * 10).map(|tenth| f64::from(tenth) / 10.0) {
        let mut messages = Vec::new();
        for ((estimator, name), k) in fleet.iter_mut().zip(["a", "b", "c"]).zip(0..) {
            estimator.handle(at(now), &pose(name, now, 0.5 + spacing * f64::from(k), 0.5));
            messages.push(estimator.tick(at(now)).message);
        }
        sent += messages[0].as_ref().map_or(0, Vec::len);
        for message in messages.iter().flatten() {
            fleet.iter_mut().for_each(|it| it.hear(at(now), message).unwrap());
        }
    }
    sent
}

fn on_board(model: SensingModel) -> [Estimator; 3] {
    let (objective, neighbors_range) = (Objective::Lloyd, 1.2);
    let params = Params { objective, neighbors_range, sensing_bandwidth: 200, ..settings(model) };
    ["a", "b", "c"].map(|name| estimator(Some(name), &params))
}

#[test]
fn patches_are_relayed_within_the_range_and_the_bandwidth() {
    let mut fleet = on_board(SensingModel::Patch);
    fleet[0].measure(at(0.0), "a", 0, &patch(Pose::default(), |k| (k / 4) as i8)).unwrap();
    assert!((1500..=2000).contains(&talk(&mut fleet, 1.3, 0..10)));
    assert!(fleet[1].mean().cells().iter().all(|cell| *cell == 0));
    talk(&mut fleet, 1.0, 10..20);
    assert_eq!(fleet[2].mean(), fleet[0].mean());
    assert_eq!(value(&fleet[2].uncertainty(), 0.95, 0.95), 0);
}

#[test]
fn a_reading_that_goes_round_is_not_counted_again() {
    let mut fleet = on_board(SensingModel::Point);
    read(&mut fleet[0], "a", 0.0, [0.5, 0.5, 0.6]);
    let mut alone = fleet[0].clone();
    alone.tick(at(0.0));
    talk(&mut fleet, 1.0, 0..30);
    assert_eq!((fleet[0].mean(), fleet[0].uncertainty()), (alone.mean(), alone.uncertainty()));
    for grids in
        [fleet.each_ref().map(Estimator::mean), fleet.each_ref().map(Estimator::uncertainty)]
    {
        assert!(grids[0].cells().iter().zip(grids[2].cells()).all(|(a, c)| (a - c).abs() <= 1));
    }
}

#[test]
fn under_lloyd_a_robot_leaves_far_ground_to_those_that_it_has_heard_of() {
    let mut fleet = on_board(SensingModel::Patch);
    talk(&mut fleet, 1.0, 0..3);
    fleet[0].measure(at(3.0), "a", 0, &patch(Pose::new(0.0, 3.0, 0.0), |_| 20)).unwrap();
    let target = fleet[0].tick(at(3.0)).target.unwrap();
    // Both are 2 m from the first robot, but the third stands on one.
    assert!(3 * value(&target, 2.55, 0.55) < value(&target, 0.55, 2.55));
}

#[test]
fn a_damaged_or_foreign_message_is_refused_or_harmless() {
    for model in [SensingModel::Patch, SensingModel::Point] {
        let mut fleet = on_board(model);
        let _ = fleet[0].measure(at(0.0), "a", 0, &patch(Pose::default(), |_| 50));
        let _ = fleet[0].measure(at(0.0), "a", 0, &Measurement::Point(0.5));
        talk(&mut fleet, 1.0, 0..1);
        let message = fleet[0].tick(at(1.0)).message.unwrap();
        let mut other = estimator(Some("b"), &Params { sensing_length: 2.0, ..settings(model) });
        assert_eq!(other.hear(at(1.0), &message), Err(SensingError::OtherArea));
        assert_eq!(
            fleet[1].hear(at(1.0), &message[..message.len() - 1]),
            Err(SensingError::Damaged)
        );
        for (index, byte) in (0..message.len()).flat_map(|index| [(index, 0), (index, 255)]) {
            let mut damaged = message.clone();
            damaged[index] = byte;
            let _ = fleet[1].hear(at(1.0), &damaged);
        }
        assert!(fleet[1].tick(at(1.0)).message.is_some());
        assert_eq!(value(&fleet[1].uncertainty(), 3.95, 3.95), 30);
    }
}

#[test]
fn a_lookout_is_given_up_only_by_a_fleet_that_has_tried_to_get_there() {
    let last_target = |stride: f64| {
        let mut ours = estimator(None, &settings(SensingModel::Point));
        let targets = (0..100).filter_map(|step| {
            let seconds = f64::from(step) * 100.0;
            read(&mut ours, "a", seconds, [0.5, 0.5 + stride * f64::from(step % 2), 0.6]);
            ours.tick(at(seconds)).target
        });
        targets.last().unwrap()
    };
    // While a lookout stands, the lone robot's whole target lies there.
    assert_eq!(value(&last_target(0.0), 0.5, 0.5), 0);
    assert!(value(&last_target(0.6), 0.5, 0.8) > 95);
}

#[test]
fn more_optimism_explores_between_closer_readings() {
    let middle = |sensing_optimism: f64| {
        let params = Params { sensing_optimism, ..settings(SensingModel::Point) };
        let (mut ours, lines) = (estimator(None, &params), [0.6, 2.0, 3.4]);
        for k in 0..9 {
            read(&mut ours, "a", k as f64, [lines[k % 3], lines[k / 3], 0.6]);
        }
        value(&ours.tick(at(8.0)).target.unwrap(), 2.0, 2.0)
    };
    assert!(middle(0.2) > 90, "nothing is left to explore");
    assert_eq!(middle(1.0), 0, "the lone robot's whole target is a lookout");
}

#[test]
fn it_goes_on_after_the_clock_jumps_back() {
    let mut ours = estimator(None, &settings(SensingModel::Patch));
    for (seconds, cell) in [(50.0, 80), (0.0, 30)] {
        ours.measure(at(seconds), "a", 0, &patch(Pose::default(), |_| cell)).unwrap();
        assert!(ours.tick(at(seconds)).is_fresh);
        assert_eq!(value(&ours.mean(), 0.5, 0.5), cell);
    }
}
