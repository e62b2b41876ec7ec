//! `/coverage/neighbors`: the one topic on which all agents send and hear beacons.
//!
//! A beacon is a `PointCloud2` of one point, because that is the standard message whose fields
//! carry their own names and types.

use futures::{Stream, StreamExt};
use r2r::sensor_msgs::msg::{PointCloud2, PointField};

use crate::agent::Beacon;
use crate::real::Real;
use crate::ros::failure::Failure;
use crate::ros::messages::{from_stamp, header};
use crate::ros::node::{NEWEST, Name, Node};
use crate::team::{Field, Fields, ROWS, Unreadable};

pub const TOPIC: Name = Name { name: "/coverage/neighbors", parameter: "neighbors.range" };

/// Every sender shares the subscription's queue, so it must hold a burst from a large fleet.
const DEPTH: usize = 1000;

// sensor_msgs/PointField
const UINT8: u8 = 2;
const FLOAT64: u8 = 8;

/// Best effort both ways: the next beacon is worth more than a lost one sent again.
pub fn connect(
    node: &mut Node,
) -> Result<
    (r2r::Publisher<PointCloud2>, impl Stream<Item = Result<Beacon, Unreadable>> + use<>),
    Failure,
> {
    let clouds = node.subscribe::<PointCloud2>(TOPIC, NEWEST.keep_last(DEPTH))?;
    Ok((node.publisher(TOPIC, NEWEST)?, clouds.map(|cloud| from_cloud(&cloud))))
}

pub fn to_cloud(beacon: &Beacon) -> PointCloud2 {
    let Fields { stamp, frame, mut fields } = beacon.encode();
    // For programs that were written against earlier releases.
    let place = beacon.sender.place;
    let site = place.map_or([f64::NAN; 2], |it| it.position.into());
    fields.extend([
        ("site".into(), Field::Reals(site.map(Real).into())),
        ("in_doubt".into(), Field::Flag(place.is_some_and(|it| it.doubt.is_some()))),
        ("weights".into(), Field::Reals(Vec::new())),
    ]);
    fields
        .extend(["missing", "circle", "tiles"].map(|name| (name.into(), Field::Words(Vec::new()))));

    let mut cloud = PointCloud2 { header: header(stamp, &frame), ..Default::default() };
    for (name, field) in fields {
        let (datatype, bytes) = match field {
            Field::Flag(flag) => (UINT8, vec![flag.into()]),
            Field::Words(words) => (UINT8, words.join(" ").into_bytes()),
            Field::Reals(reals) => {
                (FLOAT64, reals.iter().flat_map(|it| it.0.to_le_bytes()).collect())
            }
        };
        let count = (bytes.len() / if datatype == FLOAT64 { 8 } else { 1 }) as u32;
        cloud.fields.push(PointField { name, offset: cloud.data.len() as u32, datatype, count });
        cloud.data.extend(bytes);
    }
    // The point has room for a full table, so a network that carries a few robots' beacons carries
    // each of them in any fleet.
    cloud.data.resize(cloud.data.len() + (ROWS - beacon.gossip.len()) * Fields::ROW_BYTES, 0);
    let size = cloud.data.len() as u32;
    let is_dense = place.is_some();
    PointCloud2 { height: 1, width: 1, point_step: size, row_step: size, is_dense, ..cloud }
}

fn from_cloud(cloud: &PointCloud2) -> Result<Beacon, Unreadable> {
    let field = |PointField { name, offset, datatype, count }: &PointField| {
        let size = if *datatype == FLOAT64 { 8 } else { 1 };
        let bytes =
            cloud.data.get(*offset as usize..)?.get(..(*count as usize).checked_mul(size)?)?;
        let field = match (*datatype, bytes) {
            (FLOAT64, _) => Field::Reals(
                bytes.as_chunks().0.iter().map(|&it| Real(f64::from_le_bytes(it))).collect(),
            ),
            (UINT8, &[flag @ (0 | 1)]) => Field::Flag(flag == 1),
            (UINT8, _) => Field::Words(
                str::from_utf8(bytes).ok()?.split_whitespace().map(Into::into).collect(),
            ),
            _ => return None,
        };
        Some((name.clone(), field))
    };
    if cloud.is_bigendian {
        return Err(Unreadable::Foreign);
    }
    let (stamp, frame) = (from_stamp(&cloud.header.stamp), cloud.header.frame_id.clone());
    Fields { stamp, frame, fields: cloud.fields.iter().filter_map(field).collect() }.decode()
}
