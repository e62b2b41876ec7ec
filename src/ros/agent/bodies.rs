//! `coverage/teammates`: the other robots' outlines, for a navigator's obstacle layer.
//!
//! A lidar on top of a robot sees no more of a like one than its lidar.

use std::f64::consts::TAU;

use r2r::sensor_msgs::msg::{PointCloud2, PointField};
use r2r::std_msgs::msg::Header;

use crate::density::{Point, Vector};
use crate::ros::node::Name;

pub const TOPIC: Name = Name { name: "coverage/teammates", parameter: "output" };

// sensor_msgs/PointField
const FLOAT32: u8 = 7;

/// In metres: closer than a costmap's cells, and within the heights that it takes by default.
const SPACING: f64 = 0.04;
const HEIGHT: f32 = 0.1;

const MOST_POINTS: f64 = 1000.0;

pub fn cloud(header: Header, discs: &[(Point, f64)]) -> PointCloud2 {
    let outline = |&(centre, radius): &(Point, f64)| {
        let count = (TAU * radius / SPACING).ceil().clamp(1.0, MOST_POINTS);
        let angles = (0..count as u32).map(move |k| TAU * f64::from(k) / count);
        angles.map(move |angle| centre + Vector::new(angle.cos(), angle.sin()) * radius)
    };
    let numbers = discs.iter().flat_map(outline).flat_map(|it| [it.x as f32, it.y as f32, HEIGHT]);
    let data = Vec::from_iter(numbers.flat_map(f32::to_le_bytes));
    let field = |(name, offset): (&str, u32)| PointField {
        name: name.into(),
        offset,
        datatype: FLOAT32,
        count: 1,
    };
    PointCloud2 {
        header,
        height: 1,
        width: data.len() as u32 / 12,
        fields: [("x", 0), ("y", 4), ("z", 8)].map(field).into(),
        is_bigendian: false,
        point_step: 12,
        row_step: data.len() as u32,
        data,
        is_dense: true,
    }
}
