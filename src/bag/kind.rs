//! The message types that we read or write, and their definitions.

/// A standard message type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    PoseStamped,
    PoseWithCovarianceStamped,
    Odometry,
    Tf,
    Twist,
    TwistStamped,
    OccupancyGrid,
    Bool,
    Clock,
    String,
    LaserScan,
    PointStamped,
    Float64,
}

const NAMES: [(Kind, &str); 13] = [
    (Kind::PoseStamped, "geometry_msgs/msg/PoseStamped"),
    (Kind::PoseWithCovarianceStamped, "geometry_msgs/msg/PoseWithCovarianceStamped"),
    (Kind::Odometry, "nav_msgs/msg/Odometry"),
    (Kind::Tf, "tf2_msgs/msg/TFMessage"),
    (Kind::Twist, "geometry_msgs/msg/Twist"),
    (Kind::TwistStamped, "geometry_msgs/msg/TwistStamped"),
    (Kind::OccupancyGrid, "nav_msgs/msg/OccupancyGrid"),
    (Kind::Bool, "std_msgs/msg/Bool"),
    (Kind::Clock, "rosgraph_msgs/msg/Clock"),
    (Kind::String, "std_msgs/msg/String"),
    (Kind::LaserScan, "sensor_msgs/msg/LaserScan"),
    (Kind::PointStamped, "geometry_msgs/msg/PointStamped"),
    (Kind::Float64, "std_msgs/msg/Float64"),
];

/// The fields of each type that we write, and of the types in them.
const FIELDS: [(&str, &str); 18] = [
    ("builtin_interfaces/Time", "int32 sec, uint32 nanosec"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp, string frame_id"),
    ("std_msgs/String", "string data"),
    ("std_msgs/Float64", "float64 data"),
    ("geometry_msgs/PointStamped", "std_msgs/Header header, geometry_msgs/Point point"),
    ("std_msgs/Bool", "bool data"),
    ("geometry_msgs/Point", "float64 x, float64 y, float64 z"),
    ("geometry_msgs/Vector3", "float64 x, float64 y, float64 z"),
    ("geometry_msgs/Quaternion", "float64 x 0, float64 y 0, float64 z 0, float64 w 1"),
    ("geometry_msgs/Pose", "geometry_msgs/Point position, geometry_msgs/Quaternion orientation"),
    ("geometry_msgs/PoseStamped", "std_msgs/Header header, geometry_msgs/Pose pose"),
    ("geometry_msgs/Twist", "geometry_msgs/Vector3 linear, geometry_msgs/Vector3 angular"),
    (
        "geometry_msgs/Transform",
        "geometry_msgs/Vector3 translation, geometry_msgs/Quaternion rotation",
    ),
    (
        "geometry_msgs/TransformStamped",
        "std_msgs/Header header, string child_frame_id, geometry_msgs/Transform transform",
    ),
    ("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"),
    (
        "nav_msgs/MapMetaData",
        "builtin_interfaces/Time map_load_time, float32 resolution, uint32 width, uint32 height, \
         geometry_msgs/Pose origin",
    ),
    ("nav_msgs/OccupancyGrid", "std_msgs/Header header, nav_msgs/MapMetaData info, int8[] data"),
    (
        "sensor_msgs/LaserScan",
        "std_msgs/Header header, float32 angle_min, float32 angle_max, float32 angle_increment, \
         float32 time_increment, float32 scan_time, float32 range_min, float32 range_max, \
         float32[] ranges, float32[] intensities",
    ),
];

impl Kind {
    /// The kind with this full name, if it is one of ours.
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, known)| *known == name).map(|(kind, _)| *kind)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// The `ros2msg` schema: the type's fields, then those of each type that it uses.
    pub(super) fn definition(self) -> String {
        let mut types = vec![self.name().replace("/msg/", "/")];
        let mut text = String::new();
        let mut done = 0;
        while let Some(name) = types.get(done).cloned() {
            if done > 0 {
                text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
            }
            let fields = FIELDS.iter().filter(|(known, _)| *known == name);
            for field in fields.flat_map(|(_, fields)| fields.split(", ")) {
                text += &format!("{field}\n");
                let used = field.split([' ', '[']).next().unwrap_or_default();
                if used.contains('/') && !types.iter().any(|known| known == used) {
                    types.push(used.into());
                }
            }
            done += 1;
        }
        text
    }
}
