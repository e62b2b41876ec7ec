//! A beacon as named fields. As JSON they are its bytes and its entry in a bag, and as a point
//! cloud its ROS message. `docs/team.md` lists them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::beacon::{Beacon, ROWS};
use super::name_hash;
use super::row::{NEVER, Place, Row, Ruling, Task, Verdict};
use crate::density::{MAX_COORDINATE, Point, Vector};
use crate::floor::Way;
use crate::params::{Duty, Limits};
use crate::real::Real;
use crate::time::{Time, between, nanoseconds};
use crate::traffic::{Need, Passage};

/// Of beacons and orders. Raise it when a field changes its meaning; new fields are skipped.
/// Those of 0.1 and 0.2 name none, and count as version 1.
pub const PROTOCOL: u32 = 2;

/// The numbers of a row in `census`, and the rest of them in `leases`.
const CENSUS: usize = 5;
const LEASE: usize = 10;

/// Those in `tasks`, which only a fleet that patrols or docks sends.
const TASK: usize = 4;

const DUTIES: [Duty; 4] = [Duty::Cover, Duty::Standby, Duty::Patrol, Duty::Dock];
const RULINGS: [Ruling; 3] = [Ruling::Ousted, Ruling::Retired, Ruling::Removed];
const NEEDS: [Need; 3] = [Need::Lane, Need::HeldUp, Need::Retreat];

/// Why a message is of no use.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unreadable {
    #[error(
        "it is in version {0} of the protocol, and this is {PROTOCOL}: upgrade the whole fleet"
    )]
    Version(u32),
    #[error("its field '{0}' is missing or impossible")]
    Field(&'static str),
    #[error("it is not of this package, or is damaged")]
    Foreign,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Field {
    Flag(bool),
    Reals(Vec<Real>),
    Words(Vec<String>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fields {
    pub stamp: Time,
    pub frame: String,
    pub fields: BTreeMap<String, Field>,
}

/// The JSON of any release.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Json {
    Current(Fields),
    Legacy {
        sender: Sighting,
        frame: String,
        /// Its last item is the capacity.
        #[serde(default)]
        health: (Vec<String>, bool, Option<Real>),
        #[serde(default)]
        passing: Vec<[Real; 2]>,
    },
}

/// A name, a stamp, a position and limits.
#[derive(Serialize, Deserialize)]
pub struct Sighting(String, Time, [Real; 2], #[serde(default)] Vec<Real>);

impl Json {
    pub fn decode(self) -> Result<Beacon, Unreadable> {
        match self {
            Self::Current(fields) => fields.decode(),
            Self::Legacy {
                sender: Sighting(name, stamp, [x, y], limits),
                frame,
                health,
                passing,
            } => {
                let reals = [
                    ("x", vec![x]),
                    ("y", vec![y]),
                    ("limits", limits),
                    ("capacity", Vec::from_iter(health.2)),
                    ("passing", passing.concat()),
                ];
                let reals = reals.map(|(name, reals)| (name.into(), Field::Reals(reals)));
                let fields = reals.into_iter().chain([("robot".into(), Field::Words(vec![name]))]);
                Fields { stamp, frame, fields: fields.collect() }.decode()
            }
        }
    }
}

impl Beacon {
    /// The beacon as JSON, to the last bit. Later versions of the package read it too.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.encode()).unwrap_or_default()
    }

    /// The inverse of [`Self::to_bytes`]. `None` for bytes that are no beacon.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::decode(bytes).ok()
    }

    /// The same, with the cause of a refusal.
    #[doc(hidden)]
    pub fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        serde_json::from_slice::<Json>(bytes).map_err(|_| Unreadable::Foreign)?.decode()
    }

    pub(crate) fn encode(&self) -> Fields {
        let (own, stamp) = (&self.sender, self.sender.stamp);
        let ([_, x, y, _, capacity], lease) = encode_row(own, NEVER, stamp);
        let rows = self.gossip.iter().map(|(row, echo)| encode_row(row, *echo, stamp));
        let (census, leases): (Vec<_>, Vec<_>) = rows.unzip();
        let reals = |reals: &[f64]| Field::Reals(reals.iter().copied().map(Real).collect());
        let fields = [
            ("version", reals(&[if self.is_legacy { 1.0 } else { PROTOCOL.into() }])),
            ("robot", Field::Words(vec![own.name.to_string()])),
            ("x", reals(&[x])),
            ("y", reals(&[y])),
            ("capacity", reals(&[capacity])),
            ("lease", reals(&lease)),
            ("limits", reals(&Vec::from_iter(self.limits.iter().flat_map(Limits::numbers)))),
            ("objective", Field::Words(vec![self.objective.clone()])),
            ("listed", Field::Flag(self.is_listed)),
            ("passing", reals(&Vec::from_iter(self.passing.iter().flat_map(|it| [it.x, it.y])))),
            ("passage", reals(&self.passage.as_ref().map(encode_passage).unwrap_or_default())),
            ("fair_mass", reals(&[1.0 / self.sharers.max(1) as f64])),
            ("names", Field::Words(self.gossip.iter().map(|it| it.0.name.to_string()).collect())),
            ("census", reals(census.as_flattened())),
            ("leases", reals(leases.as_flattened())),
        ];
        let mut fields = BTreeMap::from_iter(fields.map(|(name, field)| (name.into(), field)));
        let rows = std::iter::once(own).chain(self.gossip.iter().map(|it| &it.0));
        let mut tasks = Vec::from_iter(rows.map(|row| row.task));
        if tasks.iter().any(|task| *task != Task::default()) {
            // With room for a full table, so that the size does not follow the fleet.
            tasks.resize(tasks.len().max(1 + ROWS), Task::default());
            fields.insert(
                "tasks".into(),
                reals(&Vec::from_iter(tasks.into_iter().flat_map(encode_task))),
            );
        }
        Fields { stamp, frame: self.frame.clone(), fields }
    }
}

impl Fields {
    /// The size of one row's numbers.
    pub const ROW_BYTES: usize = (CENSUS + LEASE) * size_of::<f64>();

    fn reals(&self, name: &str) -> Vec<f64> {
        match self.fields.get(name) {
            Some(Field::Reals(reals)) => reals.iter().map(|real| real.0).collect(),
            _ => Vec::new(),
        }
    }

    fn real(&self, name: &str) -> Option<f64> {
        self.reals(name).first().copied()
    }

    fn words(&self, name: &str) -> &[String] {
        if let Some(Field::Words(words)) = self.fields.get(name) { words } else { &[] }
    }

    pub fn decode(&self) -> Result<Beacon, Unreadable> {
        use Unreadable::Field as Bad;
        let version = self.real("version").map_or(1, |version| version as u32);
        if version > PROTOCOL {
            return Err(Unreadable::Version(version));
        }
        let is_legacy = version < PROTOCOL;
        let name = self.words("robot").first().ok_or(Unreadable::Foreign)?;
        let (x, y) = self.real("x").zip(self.real("y")).ok_or(Bad("x"))?;
        let own = [0.0, x, y, 0.0, self.real("capacity").unwrap_or(1.0)];
        let lease = match is_legacy {
            true => [0.0; LEASE],
            false => *self.reals("lease").first_chunk().ok_or(Bad("lease"))?,
        };
        let (mut sender, _) = decode_row(name, own, lease, self.stamp).ok_or(Bad("lease"))?;

        let (census, leases) = (self.reals("census"), self.reals("leases"));
        let mut numbers = census.as_chunks().0.iter().zip(leases.as_chunks().0);
        let row = |name: &String| {
            let (&census, &lease) = numbers.next()?;
            decode_row(name, census, lease, self.stamp)
        };
        let gossip = self.words("names").iter().map(row).collect::<Option<Vec<_>>>();
        let mut gossip = gossip.ok_or(Bad("leases"))?;
        let rows = std::iter::once(&mut sender).chain(gossip.iter_mut().map(|it| &mut it.0));
        for (row, &numbers) in rows.zip(self.reals("tasks").as_chunks().0) {
            row.task = decode_task(numbers).ok_or(Bad("tasks"))?;
        }
        let passing =
            Vec::from_iter(self.reals("passing").as_chunks().0.iter().map(|&it| it.into()));
        if !passing.iter().all(|point: &Point| is_bounded(point.coords)) {
            return Err(Bad("passing"));
        }
        Ok(Beacon {
            is_legacy,
            frame: self.frame.clone(),
            sender,
            limits: Limits::from_numbers(&self.reals("limits")),
            objective: self.words("objective").concat(),
            is_listed: matches!(self.fields.get("listed"), Some(Field::Flag(true))),
            passing,
            passage: decode_passage(&self.reals("passage"))?,
            sharers: self.real("fair_mass").map_or(1, |mass| mass.recip().round() as usize),
            gossip,
        })
    }
}

fn is_bounded(vector: Vector) -> bool {
    vector.iter().all(|metres| metres.abs() <= 4.0 * MAX_COORDINATE)
}

fn encode_task(Task { duty, dock, travels, left }: Task) -> [f64; TASK] {
    let duty = DUTIES.iter().position(|it| *it == duty).unwrap_or(0);
    [duty as f64, dock.map_or(0.0, |it| it as f64 + 1.0), u8::from(travels).into(), left]
}

fn decode_task([duty, dock, travels, left]: [f64; TASK]) -> Option<Task> {
    let (duty, dock) = (*DUTIES.get(duty as usize)?, (dock as usize).checked_sub(1));
    (!left.is_nan()).then_some(Task { duty, dock, travels: travels != 0.0, left })
}

fn encode_passage(Passage { need, way, ahead, front }: &Passage) -> Vec<f64> {
    let corners = way.0.iter().flat_map(|it| [it.x, it.y]);
    [f64::from(*need as u8), *ahead, *front].into_iter().chain(corners).collect()
}

fn decode_passage(numbers: &[f64]) -> Result<Option<Passage>, Unreadable> {
    let Some((&[need, ahead, front], corners)) = numbers.split_first_chunk() else {
        return Ok(None);
    };
    let way = Way(corners.as_chunks().0.iter().map(|&it| it.into()).collect());
    let is_possible = !way.0.is_empty()
        && way.0.iter().all(|point| is_bounded(point.coords))
        && is_bounded(Vector::new(ahead, front));
    match NEEDS.get(need as usize) {
        Some(&need) if is_possible => Ok(Some(Passage { need, way, ahead, front })),
        _ => Err(Unreadable::Field("passage")),
    }
}

/// Times go as seconds before `now`. What is not there is NaN, or infinitely old.
fn encode_row(row: &Row, echo: Time, now: Time) -> ([f64; CENSUS], [f64; LEASE]) {
    let age = |time| if time == NEVER { f64::INFINITY } else { between(time, now) };
    let [x, y] = row.place.map_or([f64::NAN; 2], |place| place.position.into());
    let [dx, dy] = row.place.and_then(|place| place.doubt).map_or([f64::NAN; 2], Into::into);
    let [radius, speed, reach] =
        row.place.map_or([0.0; 3], |it| [it.radius, it.max_speed, it.reach]);
    let (ruling, ruled) = row.verdict.map_or((0, now), |it| (1 + it.ruling as u8, it.stamp));
    let (is_new, ruling) = (u8::from(row.is_new).into(), ruling.into());
    (
        [name_hash(&row.name) as f64, x, y, age(row.stamp), row.capacity],
        [radius, speed, reach, dx, dy, age(row.grant), is_new, ruling, age(ruled), age(echo)],
    )
}

/// `None` unless a robot could have said it.
fn decode_row(
    name: &str,
    [_, x, y, age, capacity]: [f64; CENSUS],
    [radius, max_speed, reach, dx, dy, grant, is_new, ruling, ruled, echo]: [f64; LEASE],
    now: Time,
) -> Option<(Row, Time)> {
    let time =
        |age: f64| if age.is_finite() { now.saturating_sub(nanoseconds(age)) } else { NEVER };
    let known = |x: f64, y: f64| (!x.is_nan()).then_some(Vector::new(x, y));
    let (position, doubt) = (known(x, y), known(dx, dy));
    let is_possible = position.into_iter().chain(doubt).all(is_bounded)
        && [radius, max_speed, reach].iter().all(|it| (0.0..=1e9).contains(it))
        && (capacity == 0.0 || (1e-6..=1e6).contains(&capacity));
    let ruling = (ruling as usize).checked_sub(1).and_then(|index| RULINGS.get(index));
    let row = Row {
        name: name.into(),
        stamp: time(age),
        place: position.map(|it| Place { position: it.into(), doubt, radius, max_speed, reach }),
        capacity,
        task: Task::default(),
        grant: time(grant),
        is_new: is_new != 0.0,
        verdict: ruling.map(|&ruling| Verdict { stamp: time(ruled), ruling }),
    };
    is_possible.then_some((row, time(echo)))
}
