use super::{Scratch, assert_refused};
use crate::density::Grid;
use crate::files::{FileError, Loaded, read_target};

fn load(yaml: &str) -> Result<Loaded<Grid>, FileError> {
    read_target(&Scratch::new().write("target.yaml", yaml))
}

fn cells(yaml: &str) -> Vec<i8> {
    load(yaml).unwrap().value.cells().to_vec()
}

#[test]
fn a_gaussian_has_its_closed_form_at_the_pixel_centres() {
    let yaml = "size: [4, 1]\nresolution: 1\ngaussians: [{mean: [0.5, 0.5], sigma: 1}]";
    assert_eq!(cells(yaml), [100, 61, 14, 1]);
    assert_eq!(cells(&format!("{yaml}\nbackground: 1")), [100, 80, 57, 51]);
}

#[test]
fn shapes_are_placed_in_the_world_not_on_the_turned_map() {
    // The map's one row runs up the world's y axis, as does the ellipse's long side.
    let map = "size: [3, 1]\nresolution: 1\norigin: [10, 20, 1.5707963267948966]\n";
    let ellipse = "gaussians: [{mean: [9.5, 20.5], sigma: [2, 1], yaw: 1.5707963267948966}]";
    assert_eq!(cells(&format!("{map}{ellipse}")), [100, 88, 61]);
    let square = "polygons: [{points: [[9, 22], [10, 22], [10, 23], [9, 23]]}]";
    assert_eq!(cells(&format!("{map}{square}")), [0, 0, 100]);
}

#[test]
fn polygons_add_up_may_be_concave_and_cut_holes() {
    let yaml = "size: [3, 2]\nresolution: 1\nbackground: 1\npolygons:
      - {points: [[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]], value: 3}
      - {points: [[-5, -5], [1, -5], [1, 1], [-5, 1]], value: -9}";
    assert_eq!(cells(yaml), [0, 100, 100, 100, 25, 100]);
}

#[test]
fn mass_lost_to_rounding_is_warned_of() {
    // The background holds 0.4 and the peak 2π × 0.04 = 0.251, so 61 % is in the background.
    let yaml = "size: [10, 10]\nbackground: 0.004\ngaussians: [{mean: [5, 5], sigma: 0.2}]";
    assert!(load(yaml).unwrap().warnings[0].contains("loses or moves 60 %"));
    assert!(load(&yaml.replace("0.004", "0")).unwrap().warnings.is_empty());
}

#[test]
fn a_shape_that_the_pixels_miss_is_warned_of() {
    for shape in ["mean: [50, 0], sigma: 1", "mean: [1, 1], sigma: 0.001"] {
        let yaml = format!("size: [2, 2]\nbackground: 1\ngaussians:\n- {{{shape}}}");
        assert!(load(&yaml).unwrap().warnings[0].contains("line 4: this shape is off the map"));
    }
}

#[test]
fn the_shipped_target_loads_without_a_warning() {
    let target = load(include_str!("../../../config/target.yaml")).unwrap();
    assert_eq!((target.value.layout().width, target.warnings), (150, vec![]));
}

#[test]
fn bad_mixtures_are_refused_with_their_cause() {
    for (yaml, cause) in [
        ("gaussians: []", "size is missing"),
        ("size: [1, 1]", "nothing to cover"),
        ("size: [1, 1]\ngausians: []", "line 2: 'gausians' is not a key"),
        ("size: [1,5, 2,5]", "with decimal points"),
        ("size: [1, 1]\nresolution: 1,250", "could mark thousands"),
        ("size: [1e4, 1e4]\nresolution: 0.01", "coarser resolution"),
        ("size: [1, 1]\ngaussians: [{mean: [0, 0], sigma: 0}]", "sigma is '0'"),
        ("size: [1, 1]\ngaussians: [{mean: [0, .nan], sigma: 1}]", "mean is '.nan'"),
        ("size: [1, 1]\npolygons: [{points: [[0, 0], [1, 1]]}]", "three or more"),
    ] {
        assert_refused(load(yaml), cause);
    }
    let many = "- {mean: [0, 0], sigma: 99}\n".repeat(20);
    assert_refused(
        load(&format!("size: [80, 80]\nresolution: 0.01\ngaussians:\n{many}")),
        "in all",
    );
}
