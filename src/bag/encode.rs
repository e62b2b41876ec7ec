//! Writes standard messages as CDR, in which a struct is the tuple of its fields.

use serde::Serialize;

use super::decode::Transform;
use super::kind::Kind;
use crate::agent::{Scan, Time};
use crate::density::{Grid, Point, Pose};
use crate::motion::Twist;

pub(super) type Encoded = (Kind, Vec<u8>);

pub(super) fn pose(stamp: Time, frame: &str, pose: Pose) -> Encoded {
    message(Kind::PoseStamped, &(time(stamp), frame, pose_fields(pose)))
}

pub(super) fn transforms(links: &[Transform]) -> Encoded {
    let fields = (links.iter())
        .map(|link| (time(link.stamp), link.parent, link.child, link.translation, link.rotation));
    message(Kind::Tf, &Vec::from_iter(fields))
}

pub(super) fn twist(twist: Twist) -> Encoded {
    message(Kind::Twist, &[twist.linear.x, twist.linear.y, 0.0, 0.0, 0.0, twist.angular])
}

pub(super) fn grid(stamp: Time, frame: &str, grid: &Grid) -> Encoded {
    let layout = grid.layout();
    let size = (layout.resolution as f32, layout.width as u32, layout.height as u32);
    let info = (time(stamp), size, pose_fields(layout.origin));
    message(Kind::OccupancyGrid, &(time(stamp), frame, info, grid.cells()))
}

pub(super) fn scan(scan: &Scan) -> Encoded {
    let angles = [scan.angle_min, scan.angle_max(), scan.angle_increment];
    let (times, limits) = ([scan.time_increment, 0.0], [scan.range_min, scan.range_max]);
    let (header, intensities) = ((time(scan.stamp), &scan.frame), Vec::<f32>::new());
    message(Kind::LaserScan, &(header, angles, times, limits, &scan.ranges, intensities))
}

pub(super) fn point(stamp: Time, frame: &str, point: Point) -> Encoded {
    message(Kind::PointStamped, &(time(stamp), frame, [point.x, point.y, 0.0]))
}

pub(super) fn real(value: f64) -> Encoded {
    message(Kind::Float64, &value)
}

pub(super) fn boolean(value: bool) -> Encoded {
    message(Kind::Bool, &value)
}

pub(super) fn text(text: &str) -> Encoded {
    message(Kind::String, &text)
}

fn message(kind: Kind, fields: &impl Serialize) -> Encoded {
    let data = cdr::serialize::<_, _, cdr::CdrLe>(fields, cdr::Infinite);
    (kind, data.expect("numbers, strings and short sequences always serialise"))
}

fn time(time: Time) -> (i32, u32) {
    (time.div_euclid(1_000_000_000) as i32, time.rem_euclid(1_000_000_000) as u32)
}

fn pose_fields(Pose { position, yaw }: Pose) -> [f64; 7] {
    let (sine, cosine) = (yaw / 2.0).sin_cos();
    [position.x, position.y, 0.0, 0.0, 0.0, sine, cosine]
}
