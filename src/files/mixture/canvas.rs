//! The pixels that a mixture is drawn on: those that it declares, the floor plan's, or a box round it.

use crate::density::{Layout, Point, Pose, Vector, bounds};
use crate::files::error::Outcome;
use crate::files::yaml::Node;

/// Without a `resolution`, the pixels along the longer side.
const DEFAULT_PIXELS: f64 = 200.0;

/// The same for polygons that lie on no map, which also get a pixel of room all round.
const ZONE_PIXELS: f64 = 400.0;

/// What a file that gives no size is drawn on.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::files) struct Canvas {
    pub floor: Option<Layout>,
    /// In place of any that the file gives.
    pub resolution: Option<f64>,
}

impl Canvas {
    /// The floor, or else a box round the `corners`.
    pub(super) fn layout(
        self,
        corners: impl Iterator<Item = Point>,
        given: Option<f64>,
    ) -> Outcome<Layout> {
        let [low, high] = bounds(corners);
        let (size, usual) =
            self.floor.map_or((high - low, (high - low).max() / ZONE_PIXELS), |it| {
                (it.size(), it.resolution)
            });
        let (resolution, room) =
            (self.resolution.or(given).unwrap_or(usual), f64::from(self.floor.is_none()));
        let origin = self
            .floor
            .map_or(Pose { position: low - Vector::repeat(resolution), yaw: 0.0 }, |it| it.origin);
        let [width, height] =
            size.map(|side| ((side / resolution - 1e-6).ceil() + 2.0 * room) as usize).into();
        let layout = Layout { width, height, resolution, origin };
        layout.check()?;
        Ok(layout)
    }
}

pub(super) fn declared(yaml: &Node, resolution: Option<f64>) -> Outcome<Layout> {
    let wanted = "[width, height] in metres, above 0";
    let size: [f64; 2] = yaml.require("size", wanted)?.numbers("size", wanted, |n| n > 0.0)?;
    let resolution = resolution.unwrap_or(size[0].max(size[1]) / DEFAULT_PIXELS);
    let wanted = "[x, y] or [x, y, yaw]";
    let origin = match yaml.get("origin") {
        None => Pose::default(),
        Some(node) if node.items().is_some_and(|items| items.len() == 2) => {
            node.numbers("origin", wanted, |_| true).map(|[x, y]| Pose::new(x, y, 0.0))?
        }
        Some(node) => {
            node.numbers("origin", wanted, |_| true).map(|[x, y, yaw]| Pose::new(x, y, yaw))?
        }
    };
    let [width, height] = size.map(|side| (side / resolution).round().max(1.0) as usize);
    let layout = Layout { width, height, resolution, origin };
    layout.check()?;
    Ok(layout)
}
