//! The newest link of every tf frame, in a shared tree and one for each robot's namespace.

use std::collections::HashMap;

use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

use super::track::{Reading, supersedes};
use crate::density::Pose;
use crate::time::Time;

/// A chain longer than this is a loop.
const MAX_DEPTH: usize = 64;

/// How much longer than `pose.timeout` a robot drives on odometry alone: ten seconds.
const CORRECTION_GRACE: Time = 10_000_000_000;

/// A name as tf2 and namespaces mean it: without slashes at its ends.
pub fn bare(name: &str) -> &str {
    name.trim_matches('/')
}

#[derive(Clone, Debug)]
pub struct Link {
    parent: String,
    transform: Isometry3<f64>,
    /// `None` for a static link.
    stamp: Option<Time>,
}

impl Link {
    pub fn new(parent: &str, shift: [f64; 3], rotation: [f64; 4], stamp: Option<Time>) -> Self {
        let rotation = UnitQuaternion::new_normalize(Quaternion::from(rotation));
        let transform = Isometry3::from_parts(Vector3::from(shift).into(), rotation);
        Self { parent: bare(parent).to_owned(), transform, stamp }
    }
}

/// A moving link's stamp, parent and child.
type Stamped<'a> = (Time, &'a str, &'a str);

/// A frame's place in one of its ancestors.
struct Chain<'a> {
    top: &'a str,
    transform: Isometry3<f64>,
    /// The first moving link, and the oldest of those above it.
    first: Option<Stamped<'a>>,
    oldest: Option<Stamped<'a>>,
    /// The frame's place in the parent of that first link.
    odometry: Isometry3<f64>,
}

impl<'a> Chain<'a> {
    fn extend(&self, link: &'a Link) -> Self {
        let moving = link.stamp.map(|stamp| (stamp, link.parent.as_str(), self.top));
        let oldest = self.first.and(self.oldest.into_iter().chain(moving).min());
        let transform = link.transform * self.transform;
        let odometry = if self.first.is_some() { self.odometry } else { transform };
        Self { top: &link.parent, transform, first: self.first.or(moving), oldest, odometry }
    }
}

/// Links by the robot whose namespace holds them, then by child frame.
#[derive(Clone, Debug, Default)]
pub struct Frames {
    trees: HashMap<Option<usize>, HashMap<String, Link>>,
}

impl Frames {
    /// Keeps `link` unless a newer one is known. Stamps after `horizon` are not believed.
    pub fn insert(&mut self, robot: Option<usize>, child: &str, link: Link, horizon: Time) {
        let tree = self.trees.entry(robot).or_default();
        match tree.get_mut(bare(child)) {
            Some(old) => {
                if link.stamp.zip(old.stamp).is_none_or(|(new, old)| supersedes(new, old, horizon))
                {
                    *old = link;
                }
            }
            None => drop(tree.insert(bare(child).to_owned(), link)),
        }
    }

    /// Static links are sent only once, so they stay.
    pub fn forget_moving_links(&mut self) {
        self.trees.values_mut().for_each(|tree| tree.retain(|_, link| link.stamp.is_none()));
    }

    /// Whether `frame` has a parent in this very tree.
    pub fn holds(&self, robot: Option<usize>, frame: &str) -> bool {
        self.link(robot, frame).is_some()
    }

    fn link(&self, robot: Option<usize>, child: &str) -> Option<&Link> {
        self.trees.get(&robot)?.get(child)
    }

    /// `frame` in itself and in each ancestor. The robot's own tree comes before the shared one.
    fn ancestry<'a>(&'a self, robot: usize, frame: &'a str) -> impl Iterator<Item = Chain<'a>> {
        let transform = Isometry3::identity();
        let start = Chain { top: frame, transform, first: None, oldest: None, odometry: transform };
        let up = move |chain: &Chain<'a>| {
            let link = self.link(Some(robot), chain.top).or_else(|| self.link(None, chain.top))?;
            Some(chain.extend(link))
        };
        std::iter::successors(Some(start), up).take(MAX_DEPTH)
    }

    /// `frame` in `base`, if they are connected.
    pub fn between(&self, robot: usize, base: &str, frame: &str) -> Option<Isometry3<f64>> {
        self.ancestry(robot, frame).find_map(|ours| {
            let shared = self.ancestry(robot, base).find(|chain| chain.top == ours.top)?;
            Some(shared.transform.inv_mul(&ours.transform))
        })
    }

    /// `base` in the frame `wanted` if they are connected, or else in the root of its tree.
    ///
    /// Links are taken at their newest, because localisers post-date `map` → `odom`. The pose has
    /// the stamp of the moving link nearest the base, which is odometry. Those above it only correct
    /// its drift, and may be much older.
    pub fn locate(&self, robot: usize, base: &str, wanted: &str) -> Option<Reading> {
        let theirs: Vec<Chain> = self.ancestry(robot, wanted).collect();
        let mut found = None;
        for ours in self.ancestry(robot, base) {
            let shared = theirs.iter().find(|chain| chain.top == ours.top);
            found = Some((ours, shared));
            if shared.is_some() {
                break;
            }
        }
        let (ours, shared) = found?;
        let first = ours.first?;
        let (frame, transform) = match shared {
            Some(chain) => (wanted, chain.transform.inv_mul(&ours.transform)),
            None => (ours.top, ours.transform),
        };
        let above =
            shared.into_iter().flat_map(|chain| [chain.first, chain.oldest]).chain([ours.oldest]);
        let (oldest, parent, child) = above
            .flatten()
            .map(|(stamp, parent, child)| (stamp.saturating_add(CORRECTION_GRACE), parent, child))
            .fold(first, Ord::min);
        Some(Reading {
            stamp: first.0,
            oldest,
            link: Some(format!("'{parent}' → '{child}'")),
            frame: frame.to_owned(),
            pose: on_floor(transform),
            wheels: ours.oldest.map(|_| on_floor(ours.odometry)),
        })
    }
}

fn on_floor(transform: Isometry3<f64>) -> Pose {
    let (place, forward) = (transform.translation, transform.rotation * Vector3::x());
    Pose::new(place.x, place.y, forward.y.atan2(forward.x))
}
