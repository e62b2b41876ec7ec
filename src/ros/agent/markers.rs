//! One robot's cell, proximal point and state, for RViz.

use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::agent::{Status, bare};
use crate::density::{Point, Pose};
use crate::params::{Duty, Params};
use crate::ros::messages::{header, to_point, to_pose};

// visualization_msgs/Marker
const ADD: i32 = 0;
const DELETE: i32 = 2;
const SPHERE: i32 = 2;
const CYLINDER: i32 = 3;
const LINE_STRIP: i32 = 4;
const CUBE_LIST: i32 = 6;
const TEXT_VIEW_FACING: i32 = 9;
const TRIANGLE_LIST: i32 = 11;

/// So that the markers of an agent that has died do not stay.
const LIFETIME: Duration = Duration { sec: 5, nanosec: 0 };

pub fn draw(robot: &str, frame: &str, status: &Status, params: &Params) -> MarkerArray {
    let size = (2.0 * params.safety_radius).max(0.1);
    let rank = params.robots.iter().filter(|other| bare(other) < robot).count();
    let marker = |part: &str, type_, at: Option<Point>, height: f64, [x, y, z]: [f64; 3], alpha| {
        let mut pose = to_pose(Pose { position: at.unwrap_or_default(), yaw: 0.0 });
        pose.position.z = height;
        Marker {
            // A stamp of zero is drawn at once, whatever RViz's clock says.
            header: header(0, frame),
            ns: format!("{robot}/{part}"),
            type_,
            action: if at.is_some() { ADD } else { DELETE },
            pose,
            scale: Vector3 { x, y, z },
            color: colour(rank, alpha),
            lifetime: LIFETIME,
            ..Default::default()
        }
    };
    let place = status.pose.filter(Pose::is_finite).map(|pose| pose.position);

    let fans = status.cell.iter().flat_map(|polygon| {
        polygon.windows(2).skip(1).flat_map(|edge| [polygon[0], edge[0], edge[1]])
    });
    let points: Vec<_> = fans.map(to_point).collect();
    let origin = (!points.is_empty()).then(Point::origin);
    let cell = Marker { points, ..marker("cell", TRIANGLE_LIST, origin, 0.005, [1.0; 3], 0.35) };
    let goal = marker("goal", SPHERE, status.goal, 0.05, [size / 3.0; 3], 1.0);
    let body = marker("body", CYLINDER, place, 0.02, [size, size, 0.04], 0.9);
    let state = Marker {
        text: format!("{robot}\n{}", status.state),
        ..marker("state", TEXT_VIEW_FACING, place, 1.5 * size, [0.0, 0.0, size / 2.0], 1.0)
    };
    let state = Marker { color: ColorRGBA { r: 1.0, g: 1.0, b: 1.0, a: 1.0 }, ..state };
    let mut markers = vec![cell, goal, body, state];
    if params.duty == Duty::Patrol {
        let points = Vec::from_iter(place.iter().chain(&status.tour).copied().map(to_point));
        let origin = (points.len() > 1).then(Point::origin);
        markers.push(Marker {
            points,
            ..marker("tour", LINE_STRIP, origin, 0.01, [size / 8.0, 0.0, 0.0], 0.8)
        });
    }
    if !params.docks.is_empty() {
        let points = params.dock_poses().map(|dock| to_point(dock.position)).collect();
        let docks = marker(
            "docks",
            CUBE_LIST,
            Some(Point::origin()),
            0.0,
            [1.5 * size, 1.5 * size, 0.01],
            1.0,
        );
        // All robots draw the same ones.
        markers.push(Marker { points, ns: "docks".into(), color: colour(1, 1.0), ..docks });
    }
    MarkerArray { markers }
}

/// Hues a golden angle apart, which differ well however many there are.
fn colour(rank: usize, a: f32) -> ColorRGBA {
    let hue = 2.399_963 * rank as f32;
    let channel = |third: f32| 0.55 + 0.4 * (hue - third * std::f32::consts::TAU / 3.0).cos();
    ColorRGBA { r: channel(0.0), g: channel(1.0), b: channel(2.0), a }
}
