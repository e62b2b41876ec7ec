//! Reads standard messages from CDR.
//!
//! The `cdr` crate, which writes ours, allocates whatever length a damaged string claims.

use super::kind::Kind;
use crate::agent::{Scan, Time};
use crate::density::{Layout, Pose, Vector};
use crate::motion::Twist;

/// The part of a message that coverage uses.
#[derive(Clone, Debug, PartialEq)]
pub enum Decoded<'a> {
    Pose {
        stamp: Time,
        frame: &'a str,
        pose: Pose,
    },
    Transforms(Vec<Transform<'a>>),
    Twist(Twist),
    /// Not yet checked: the cells may not fit the layout.
    Grid {
        frame: &'a str,
        layout: Layout,
        cells: &'a [u8],
    },
    Scan(Scan),
    Bool(bool),
    Clock(Time),
    Text(&'a str),
    /// What is written only for other tools.
    Unused,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transform<'a> {
    pub stamp: Time,
    pub parent: &'a str,
    pub child: &'a str,
    pub translation: [f64; 3],
    pub rotation: [f64; 4],
}

impl Decoded<'_> {
    /// When a pose was measured. Links to `odom` do not say: localisers post-date them.
    pub fn stamp(&self) -> Option<Time> {
        match self {
            Self::Pose { stamp, .. } => Some(*stamp),
            Self::Transforms(links) => {
                let measured = links.iter().filter(|link| !link.child.ends_with("odom"));
                measured.map(|link| link.stamp).min()
            }
            _ => None,
        }
    }
}

/// `None` if `data` is not a whole message of this kind.
pub fn decode(kind: Kind, data: &[u8]) -> Option<Decoded<'_>> {
    let ([0, order @ (0 | 1), _, _], body) = data.split_first_chunk::<4>()? else { return None };
    let mut cdr = Cursor { body, place: 0, is_little_endian: *order == 1 };
    Some(match kind {
        Kind::PoseStamped | Kind::PoseWithCovarianceStamped | Kind::Odometry => {
            let (stamp, frame) = (cdr.time()?, cdr.text()?);
            if kind == Kind::Odometry {
                let _child_frame = cdr.text()?;
            }
            Decoded::Pose { stamp, frame, pose: cdr.pose(f64::NAN)? }
        }
        Kind::Tf => {
            let transforms = (0..cdr.u32()?).map(|_| cdr.transform());
            Decoded::Transforms(transforms.collect::<Option<_>>()?)
        }
        Kind::Twist | Kind::TwistStamped => {
            if kind == Kind::TwistStamped {
                let _header = (cdr.time()?, cdr.text()?);
            }
            let [x, y, _, _, _, angular] = cdr.reals()?;
            Decoded::Twist(Twist { linear: Vector::new(x, y), angular })
        }
        Kind::OccupancyGrid => {
            let (_stamp, frame, _loaded) = (cdr.time()?, cdr.text()?, cdr.time()?);
            // By its shortest decimal, 0.05 in an `f32` is 0.05 again.
            let resolution = cdr.f32()?.to_string().parse().ok()?;
            let (width, height) = (cdr.u32()? as usize, cdr.u32()? as usize);
            let layout = Layout { width, height, resolution, origin: cdr.pose(0.0)? };
            Decoded::Grid { frame, layout, cells: cdr.bytes()? }
        }
        Kind::LaserScan => Decoded::Scan(cdr.scan()?),
        Kind::Bool => Decoded::Bool(cdr.next()? != [0]),
        Kind::PointStamped | Kind::Float64 => Decoded::Unused,
        Kind::Clock => Decoded::Clock(cdr.time()?),
        Kind::String => Decoded::Text(cdr.text()?),
    })
}

struct Cursor<'a> {
    body: &'a [u8],
    place: usize,
    is_little_endian: bool,
}

impl<'a> Cursor<'a> {
    /// The next number's bytes, least first. Each number is aligned to its own size.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let start = self.place.next_multiple_of(N);
        let mut bytes = *self.body.get(start..)?.first_chunk::<N>()?;
        self.place = start + N;
        if !self.is_little_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.next().map(u32::from_le_bytes)
    }

    fn f32(&mut self) -> Option<f32> {
        self.u32().map(f32::from_bits)
    }

    fn reals<const N: usize>(&mut self) -> Option<[f64; N]> {
        let mut reals = [0.0; N];
        for real in &mut reals {
            *real = f64::from_le_bytes(self.next()?);
        }
        Some(reals)
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.u32()? as usize;
        let bytes = self.body.get(self.place..)?.get(..length)?;
        self.place += length;
        Some(bytes)
    }

    fn text(&mut self) -> Option<&'a str> {
        let bytes = self.bytes()?;
        std::str::from_utf8(bytes.strip_suffix(&[0]).unwrap_or(bytes)).ok()
    }

    fn time(&mut self) -> Option<Time> {
        Some(i64::from(self.u32()? as i32) * 1_000_000_000 + i64::from(self.u32()?))
    }

    /// A quaternion of zeros gives `unset_yaw`, as it does in the node.
    fn pose(&mut self, unset_yaw: f64) -> Option<Pose> {
        let [x, y, _, qx, qy, qz, qw] = self.reals()?;
        // This form needs no unit quaternion.
        let yaw = (2.0 * (qw * qz + qx * qy)).atan2(qw * qw + qx * qx - qy * qy - qz * qz);
        let is_set = (qx * qx + qy * qy + qz * qz + qw * qw).is_normal();
        Some(Pose::new(x, y, if is_set { yaw } else { unset_yaw }))
    }

    fn scan(&mut self) -> Option<Scan> {
        let (stamp, frame) = (self.time()?, self.text()?.into());
        let (angle_min, _angle_max, angle_increment) = (self.f32()?, self.f32()?, self.f32()?);
        let (time_increment, _scan_time) = (self.f32()?, self.f32()?);
        Some(Scan {
            stamp,
            frame,
            angle_min,
            angle_increment,
            time_increment,
            range_min: self.f32()?,
            range_max: self.f32()?,
            ranges: (0..self.u32()?).map(|_| self.f32()).collect::<Option<_>>()?,
        })
    }

    fn transform(&mut self) -> Option<Transform<'a>> {
        let (stamp, parent, child) = (self.time()?, self.text()?, self.text()?);
        Some(Transform {
            stamp,
            parent,
            child,
            translation: self.reals()?,
            rotation: self.reals()?,
        })
    }
}
