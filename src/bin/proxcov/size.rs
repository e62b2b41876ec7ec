//! `proxcov size`: how many robots a site needs.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use clap::ArgGroup;
use proximal_coverage::Point;
use proximal_coverage::internal::coverage::arrangement;
use proximal_coverage::internal::target::{Scores, Survey, Surveyor};
use serde_json::json;

use crate::replay::not_negative;
use crate::{Common, Failure, Scene, progress};

const MOST_ROBOTS: usize = 1024;

/// The characters of the longest bar.
const BAR: f64 = 30.0;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("bound").required(true).multiple(true)))]
pub struct Args {
    #[command(flatten)]
    scene: Scene,
    /// The least share of the target, from 0 to 1, that must be in sight within 'view.range'
    #[arg(long, value_name = "SHARE", group = "bound", value_parser = share)]
    seen: Option<f64>,
    /// The longest way from any of the target to its nearest robot
    #[arg(long, value_name = "METRES", group = "bound", value_parser = not_negative)]
    within: Option<f64>,
    /// Polygons or a Nav2 mask, in whose zones no robot may stand
    #[arg(long, value_name = "FILE")]
    no_parking: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|it| (0.0..=1.0).contains(it))
        .ok_or("give a share from 0 to 1, such as 0.9")
}

type Curve = BTreeMap<usize, (Vec<Point>, Survey)>;

pub fn run(args: Args) -> Result<(), Failure> {
    let (params, mut reader) = (args.common.params()?, args.common.reader());
    let mut target = args.scene.read(&mut reader)?;
    if let Some(path) = &args.no_parking {
        let mask = Common::accept(reader.mask(path)?);
        target = Arc::new(target.with_grid(target.grid.clone())?.with_no_parking(mask));
    }
    let (surveyor, mut curve) = (Surveyor::new(&target), Curve::new());
    // Doubles the fleet until one is enough, and then halves the gap.
    let (mut too_few, mut enough) = (0, None);
    while too_few < MOST_ROBOTS && enough != Some(too_few + 1) {
        let count = enough.map_or((2 * too_few).max(1), |enough| (too_few + enough) / 2);
        let places = progress::during("placing a fleet", || arrangement(&target, &params, count))?;
        let survey = surveyor.survey(&places, params.view_range, &reader.zones);
        let Scores { seen, worst_distance, .. } = survey.whole;
        let is_near = args.within.is_none_or(|most| worst_distance.is_some_and(|it| it <= most));
        if seen >= args.seen && is_near {
            enough = Some(count)
        } else {
            too_few = count
        }
        curve.insert(count, (places, survey));
    }
    let Some(robots) = enough else {
        let scores = describe(&curve[&too_few].1.whole);
        return Err(Failure::failed(format!(
            "{too_few} robots are too few, as they see {scores}: ask for less"
        )));
    };
    let ((places, survey), origin) = (&curve[&robots], reader.geo_origin);
    let mut output = json!(survey);
    output["robots"] = robots.into();
    output["positions"] = places.iter().map(|it| json!([it.x, it.y])).collect();
    output["geo_origin"] = json!(origin.map(|it| [it.latitude, it.longitude]));
    origin.iter().for_each(|origin| {
        output["degrees"] = places.iter().map(|it| json!(origin.degrees(*it))).collect()
    });
    output["curve"] =
        curve.iter().map(|(count, it)| json!({"robots": count, "scores": it.1.whole})).collect();
    args.common.print(&output, || plot(&curve, robots, args.seen.is_some()))
}

pub fn describe(scores: &Scores) -> String {
    let Scores { seen: Some(seen), mean_distance: Some(mean), worst_distance: Some(worst) } =
        scores
    else {
        return "out of reach".into();
    };
    format!("{:.1} %, at {mean:.2} m on average and {worst:.2} m at worst", 100.0 * seen)
}

/// With bars of what is seen, or else of the worst distance.
fn plot(curve: &Curve, robots: usize, is_by_sight: bool) -> String {
    let numbers = |it: &Survey| {
        [it.whole.seen, it.whole.mean_distance, it.whole.worst_distance]
            .map(Option::unwrap_or_default)
    };
    let farthest = curve.values().map(|it| numbers(&it.1)[2]).fold(1e-9, f64::max);
    let row = |(count, (_, survey)): (&usize, &(_, Survey))| {
        let [seen, mean, worst] = numbers(survey);
        let bar =
            "█".repeat((BAR * if is_by_sight { seen } else { worst / farthest }).round() as usize);
        let mark = if *count == robots { " ←" } else { "" };
        format!("{count:6} {:5.1} % {mean:6.2} m {worst:6.2} m  {bar}{mark}\n", 100.0 * seen)
    };
    let rows: String = curve.iter().map(row).collect();
    format!(
        "robots    seen     mean    worst\n{rows}\nThe bound is met by {robots}. --json gives their places."
    )
}
