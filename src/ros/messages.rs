//! Between ROS messages and our own types.

use r2r::builtin_interfaces::msg::Time as Stamp;
use r2r::geometry_msgs::msg as geometry;
use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;

use crate::agent::Time;
use crate::density::{Grid, GridError, Layout, Point, Pose, Vector};
use crate::motion::Twist;

/// Read and written as bytes, so that the nodes build where there is no `tf2_msgs`.
pub const TF_MESSAGE: &str = "tf2_msgs/msg/TFMessage";

const SECOND: Time = 1_000_000_000;

pub fn to_stamp(time: Time) -> Stamp {
    Stamp { sec: time.div_euclid(SECOND) as i32, nanosec: time.rem_euclid(SECOND) as u32 }
}

pub fn from_stamp(stamp: &Stamp) -> Time {
    Time::from(stamp.sec) * SECOND + Time::from(stamp.nanosec)
}

pub fn header(time: Time, frame: &str) -> Header {
    Header { stamp: to_stamp(time), frame_id: frame.into() }
}

pub fn to_point(point: Point) -> geometry::Point {
    geometry::Point { x: point.x, y: point.y, z: 0.0 }
}

pub fn to_pose(pose: Pose) -> geometry::Pose {
    let (z, w) = (pose.yaw / 2.0).sin_cos();
    geometry::Pose {
        position: to_point(pose.position),
        orientation: geometry::Quaternion { x: 0.0, y: 0.0, z, w },
    }
}

/// The quaternion need not have length one. Zero is no heading at all, and gives NaN.
pub fn from_pose(pose: &geometry::Pose) -> Pose {
    let geometry::Quaternion { x, y, z, w } = pose.orientation;
    let length = x * x + y * y + z * z + w * w;
    let yaw = (2.0 * (w * z + x * y)).atan2(w * w + x * x - y * y - z * z);
    Pose::new(pose.position.x, pose.position.y, if length.is_normal() { yaw } else { f64::NAN })
}

pub fn to_twist(twist: Twist) -> geometry::Twist {
    geometry::Twist {
        linear: geometry::Vector3 { x: twist.linear.x, y: twist.linear.y, z: 0.0 },
        angular: geometry::Vector3 { x: 0.0, y: 0.0, z: twist.angular },
    }
}

pub fn from_twist(twist: &geometry::Twist) -> Twist {
    Twist { linear: Vector::new(twist.linear.x, twist.linear.y), angular: twist.angular.z }
}

pub fn to_grid_message(header: Header, grid: &Grid) -> OccupancyGrid {
    let layout = grid.layout();
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: layout.resolution as f32,
        width: layout.width as u32,
        height: layout.height as u32,
        origin: to_pose(layout.origin),
    };
    OccupancyGrid { header, info, data: grid.cells().to_vec() }
}

/// The frame and the checked grid.
pub fn from_grid_message(message: OccupancyGrid) -> Result<(String, Grid), GridError> {
    let OccupancyGrid { header, mut info, data } = message;
    // Many publishers leave the quaternion of an upright map unset.
    if info.origin.orientation == (geometry::Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 0.0 }) {
        info.origin.orientation.w = 1.0;
    }
    let layout = Layout {
        width: info.width as usize,
        height: info.height as usize,
        // By way of its shortest decimal, so that 0.05 is the 0.05 of the map's file again.
        resolution: info.resolution.to_string().parse().unwrap_or(f64::NAN),
        origin: from_pose(&info.origin),
    };
    Ok((header.frame_id, Grid::new(layout, data)?))
}
