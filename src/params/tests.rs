use super::*;

fn row(description: &Description, default: &Value) -> String {
    let Description { name, text, range, live } = description;
    let range = range.map_or(String::new(), |(low, high)| format!("{low} to {high}"));
    format!("| `{name}` | `{default}` | {range} | {} | {text} |", if *live { "yes" } else { "no" })
}

#[test]
fn the_documented_table_is_the_one_in_the_code() {
    let defaults = Params::default().values();
    let rows = DESCRIPTIONS.iter().zip(&defaults).map(|(about, (_, default))| row(about, default));
    let expected = rows.collect::<Vec<_>>().join("\n");
    let page = include_str!("../../docs/parameters.md").lines();
    let table = page.skip_while(|line| !line.starts_with("| Name | Default |")).skip(2);
    let found = table.take_while(|line| line.starts_with('|')).collect::<Vec<_>>().join("\n");
    assert!(found == expected, "docs/parameters.md should hold:\n{expected}\n");
}

fn refusal(name: &str, value: Value) -> String {
    let mut params = Params::default();
    params.set(name, &value).and_then(|()| params.check()).unwrap_err().to_string()
}

fn texts(items: &[&str]) -> Value {
    Value::List(items.iter().map(|item| Value::Text(item.to_string())).collect())
}

#[test]
fn a_whole_number_serves_as_a_real_one_and_back() {
    let mut params = Params::default();
    params.set("rate", &Value::Integer(20)).unwrap();
    params.set("kernel.points", &Value::Real(19.0)).unwrap();
    assert_eq!((params.rate, params.kernel_points), (20.0, 19));
}

#[test]
fn refusals_name_the_parameter_and_the_remedy() {
    let starts = Value::List(vec![Value::Real(0.0); 4]);
    for (name, value, remedy) in [
        ("drive.maxspeed", Value::Real(1.0), "did you mean 'drive.max_speed'?"),
        ("rate", Value::Real(0.0), "from 0.5 to 1000"),
        ("rate", Value::Real(f64::NAN), "give a number"),
        ("kernel.points", Value::Real(2.5), "give a whole number"),
        ("objective", Value::Text("loyd".into()), "one of kernel, balanced, lloyd"),
        ("robots", texts(&["a", "/a"]), "list it once"),
        ("pose.starts", starts, "x, y and yaw for each"),
        ("sim.failures", texts(&["a"]), "robot2@10"),
        ("sim.failures", texts(&["a@9-3"]), "robot2@10-30"),
        ("sim.failures", texts(&["a@nan"]), "robot2@10"),
    ] {
        let line = refusal(name, value);
        assert!(
            line.starts_with(&format!("parameter '{name}' ")) && line.contains(remedy),
            "{line}"
        );
    }
}

#[test]
fn a_step_beyond_the_proof_is_warned_of_where_it_may_not_descend() {
    let warns = |proximal_scheme, proximal_step| {
        !Params { proximal_scheme, proximal_step, ..Params::default() }.warnings().is_empty()
    };
    assert!(warns(Scheme::Agent, 0.67) && warns(Scheme::Gradient, 0.67));
    assert!(
        !warns(Scheme::Agent, 0.66) && !warns(Scheme::Frozen, 9.0) && !warns(Scheme::Joint, 9.0)
    );
}
