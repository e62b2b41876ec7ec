//! Scans as real drivers send them.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use super::*;
use crate::agent::Scan;

fn seeing(scan_pose: &[f64]) -> Bench {
    Bench::new(Params { scan_topic: "scan".into(), scan_pose: scan_pose.into(), ..params(&["a"]) })
}

/// A full turn from behind, with `range` at each angle in the lidar's frame.
fn turn(increment: f32, range: impl Fn(f32) -> f32) -> Scan {
    let angle_min = -PI * increment.signum();
    let ranges = (0..360_u16).map(|ray| range(angle_min + increment * f32::from(ray))).collect();
    let (frame, range_min, range_max) = ("laser".into(), 0.05, 8.0);
    Scan {
        frame,
        angle_min,
        angle_increment: increment,
        range_min,
        range_max,
        ranges,
        ..Scan::default()
    }
}

const DEGREE: f32 = TAU / 360.0;

/// The range to a wall across the way that is `gap` metres off, `angle` from the way to it.
fn wall(gap: f64, angle: f32) -> f32 {
    if angle.cos() > 0.0 { gap as f32 / angle.cos() } else { f32::INFINITY }
}

impl Bench {
    /// Drives with a scan at 5 Hz of what there is to see from each x.
    fn drive_seeing(&mut self, ticks: usize, scan: impl Fn(f64) -> Scan) -> Twist {
        let mut tick = |k: usize| {
            if k.is_multiple_of(2) {
                self.tell(Event::Scan(Arc::new(scan(self.place.x))));
            }
            self.drive(1, &[])
        };
        (0..ticks).fold(Twist::default(), |_, k| tick(k))
    }

    /// It has come up to a wall at x = 1.2, and no farther.
    #[track_caller]
    fn assert_at_wall(&self) {
        assert!((0.8..1.05).contains(&self.place.x), "{}", self.place);
    }
}

#[test]
fn a_wall_stops_the_robot_whichever_way_the_rays_turn_and_whatever_fails_among_them() {
    for increment in [DEGREE, -DEGREE] {
        let mut bench = seeing(&[0.05, 0.0, FRAC_PI_2.into()]);
        bench.drive_seeing(40, |x| {
            let mut scan = turn(increment, |angle| wall(1.15 - x, angle + FRAC_PI_2));
            scan.ranges.iter_mut().step_by(3).for_each(|range| *range = 0.0);
            scan.ranges.iter_mut().step_by(7).for_each(|range| *range = f32::NAN);
            // A mast of the robot's own, right ahead.
            scan.ranges[if increment > 0.0 { 85..95 } else { 265..275 }].fill(0.06);
            scan
        });
        bench.assert_at_wall();
    }
}

#[test]
fn tf_places_a_lidar_that_hangs_upside_down() {
    let mut bench = seeing(&[]);
    // Its y axis points to the robot's front.
    let scan = |x| turn(DEGREE, |angle| wall(1.2 - x, angle - FRAC_PI_2));
    bench.drive_seeing(3, scan);
    assert_eq!(bench.agent.stop(), Some(StopCause::NoScanMount("laser".into())));
    let half = 0.5_f64.sqrt();
    bench.tell(Event::Transform {
        robot: None,
        stamp: 0,
        parent: "a/base_link".into(),
        child: "laser".into(),
        translation: [0.0, 0.0, 0.2],
        rotation: [half, half, 0.0, 0.0],
        is_static: true,
    });
    bench.drive_seeing(40, scan);
    bench.assert_at_wall();
}

#[test]
fn something_too_near_to_measure_is_an_obstacle() {
    let mut bench = seeing(&[0.0; 3]);
    let range = |angle: f32| if angle.abs() < 0.1 { f32::NEG_INFINITY } else { f32::INFINITY };
    bench.drive_seeing(8, |_| Scan { range_min: 0.45, ..turn(DEGREE, range) });
    assert!(bench.place.x <= 0.5, "{}", bench.place);
}

#[test]
fn a_robot_stands_without_a_fresh_and_sound_scan() {
    let (mut bench, clear) = (seeing(&[0.0; 3]), turn(DEGREE, |_| f32::INFINITY));
    assert!(bench.drive(5, &[]).is_zero() && bench.agent.stop() == Some(StopCause::NoScan));
    let unsound = [
        Scan { ranges: Vec::new(), ..clear.clone() },
        Scan { angle_increment: 1.0, ..clear.clone() },
        Scan { angle_min: f32::NAN, ..clear.clone() },
        Scan { range_max: 0.0, ..clear.clone() },
        turn(DEGREE, |_| 0.0),
        turn(DEGREE, |_| f32::NAN),
    ];
    for scan in unsound {
        assert!(!bench.drive_seeing(6, |_| clear.clone()).is_zero());
        assert!(bench.drive_seeing(1, |_| scan.clone()).is_zero());
        assert!(matches!(bench.agent.stop(), Some(StopCause::BadScan(_))), "{scan:?}");
    }
    assert!(!bench.drive_seeing(6, |_| clear.clone()).is_zero());
    assert!(bench.drive(5, &[]).is_zero() && bench.agent.stop() == Some(StopCause::StaleScan));
    for stamp in [SECOND, 1000 * SECOND] {
        assert!(bench.drive_seeing(6, |_| Scan { stamp, ..clear.clone() }).is_zero());
    }
}

#[test]
fn a_robot_does_not_drive_into_a_wide_sector_of_failed_rays() {
    let mut bench = seeing(&[0.0; 3]);
    bench.drive_seeing(3, |_| turn(DEGREE, |angle| if angle.abs() < 0.4 { 0.0 } else { 5.0 }));
    assert_eq!(bench.place, Point::new(0.5, 2.0));
}

#[test]
fn a_scan_that_lacks_the_robots_own_posts_leaves_no_phantom() {
    let mut bench = seeing(&[0.0; 3]);
    let posts = |_| turn(DEGREE, |angle| if (4.0 * angle).sin() > 0.9 { 0.1 } else { 5.0 });
    bench.drive_seeing(4, posts);
    bench.drive_seeing(2, |_| turn(DEGREE, |_| 5.0));
    bench.drive_seeing(120, posts);
    assert_near(bench.place, 2.0, 2.0, 0.05);
}
