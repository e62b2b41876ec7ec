use super::{Scratch, assert_refused};
use crate::files::{FileError, ParamFile, Tuning, build_params, parse_override};
use crate::params::Value::{Bool, Integer, List, Real, Text};

fn read(yaml: &str) -> Result<ParamFile, FileError> {
    ParamFile::read(&Scratch::new().write("params.yaml", yaml))
}

fn tuning(yaml: &str) -> Result<Tuning, FileError> {
    Tuning::from_file(read(yaml)?)
}

#[test]
fn values_are_typed_as_rcl_types_them() {
    for (text, value) in [
        ("y", Bool(true)),
        ("Off", Bool(false)),
        ("'on'", Text("on".into())),
        ("oN", Text("oN".into())),
        ("!!str 12", Text("12".into())),
        ("010", Integer(8)),
        ("-0x1F", Integer(-31)),
        ("08", Real(8.0)),
        ("1e3", Real(1000.0)),
        ("-.inf", Real(f64::NEG_INFINITY)),
        ("1_000", Text("1_000".into())),
        ("/{robot}/pose", Text("/{robot}/pose".into())),
        ("''", Text(String::new())),
        ("[a, '1']", List(vec![Text("a".into()), Text("1".into())])),
    ] {
        assert_eq!(parse_override(&format!("a.b:={text}")), Ok(("a.b".into(), value)));
    }
    assert_refused(parse_override("rate=5"), "write name:=value");
    assert_refused(parse_override("rate:="), "has no value");
    assert_refused(parse_override("a:=[1, 2.5]"), "mixed types");
    assert_refused(parse_override("a:={robot}/base"), "quotes");
}

#[test]
fn node_names_match_as_in_rclcpp() {
    for (pattern, matches) in [
        ("/**", true),
        ("/**/coverage_agent", true),
        ("/**/r1/**/coverage_agent", true),
        ("/lab/*/coverage_agent", true),
        ("lab/r1/coverage_agent", true),
        ("/lab/**", true),
        ("/*/*/*", true),
        ("/*/coverage_agent", false),
        ("/*", false),
        ("coverage_agent", false),
        ("/lab/r1", false),
        ("/lab/r10/**", false),
    ] {
        let file = read(&format!("{pattern}:\n  ros__parameters: {{rate: 1}}")).unwrap();
        assert_eq!(
            file.for_node("/lab/r1/coverage_agent").len(),
            usize::from(matches),
            "{pattern}"
        );
    }
}

#[test]
fn blocks_apply_in_file_order_and_nested_keys_get_dots() {
    let specific = "r1:\n  coverage_agent:\n    ros__parameters:\n      drive: {max_speed: 1}\n";
    let general = "/**:\n  ros__parameters:\n    drive.max_speed: 2\n";
    let speed = |blocks: &[&str]| {
        let values = read(&blocks.concat()).unwrap().for_node("/r1/coverage_agent");
        build_params(&values).unwrap().drive_max_speed
    };
    assert_eq!(speed(&[specific, general]), 2.0);
    assert_eq!(speed(&[general, specific]), 1.0);
    assert_eq!(speed(&[general, specific, general]), 1.0);
}

#[test]
fn one_file_serves_every_node_and_overrides_win() {
    let mut tuning = tuning(
        "/**: {ros__parameters: {robots: [a, b], Rate: 20, use_sim_time: true, target: t.yaml}}
/b/coverage_agent: {ros__parameters: {rate: 5, drive.max_speed: 1}}
/a/amcl: {ros__parameters: {max_particles: 500}}",
    )
    .unwrap();
    assert_eq!(
        (tuning.for_fleet().unwrap().rate, tuning.for_robot("b").unwrap().rate),
        (20.0, 5.0)
    );
    assert!(tuning.unused_blocks(&tuning.robots().unwrap()).is_empty());
    assert!(tuning.unused_blocks(&["a".into()])[0].contains("'/b/coverage_agent' is not used"));
    tuning.set("rate".into(), Integer(7)).unwrap();
    assert_eq!(tuning.for_robot("b").unwrap().rate, 7.0);
}

#[test]
fn bad_parameter_files_are_refused_with_their_cause() {
    for (yaml, cause) in [
        ("rate: 5", "no node has ros__parameters"),
        ("/**:\n  ros_parameters:\n    rate: 5", "no node has ros__parameters"),
        ("ros__parameters:\n  rate: 5", "has no node"),
        ("/**:\n  ros__parameters:\n    autostart: true\n  rate: 5", "line 4: 'rate' is not below"),
        ("/**:\n  ros__parameters:\n    rate:", "line 3: a value is missing"),
        (
            "/**:\n  ros__parameters:\n    rate: &r 5\n    cost_exponent: *r",
            "line 4: ROS 2 refuses",
        ),
        ("/r9/coverage_agent:\n  ros__parameters:\n    rat: 5", "line 3: parameter 'rat'"),
        ("/**:\n  ros__parameters:\n    rate: -1", "parameter 'rate' cannot be -1"),
    ] {
        assert_refused(tuning(yaml), cause);
    }
}
