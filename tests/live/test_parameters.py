"""Parameter files, arguments and the standard services."""

import pytest
from lab import patch
from rcl_interfaces import srv
from rcl_interfaces.msg import ParameterEvent, ParameterType
from rclpy.parameter import Parameter, parameter_value_to_python
from robots import lone_robot

NODE = "/a/coverage_agent"


def get(lab, *names, node=NODE):
    reply = lab.call(srv.GetParameters, f"{node}/get_parameters", names=names)
    return [parameter_value_to_python(value) for value in reply.values]


def messages(values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def put(lab, values):
    return lab.call(
        srv.SetParameters, f"{NODE}/set_parameters", parameters=messages(values)
    ).results


def test_a_change_takes_effect_and_is_announced(lab):
    lab.serve(patch(3, 2))
    events = lab.listen(ParameterEvent, "/parameter_events")
    fleet = lone_robot(lab).start().until_driven()
    fleet.until(lambda: fleet["a"].twist.linear.x > 0.2)

    results = put(lab, {"drive.max_speed": 0.05, "proximal.step": 1})
    assert [result.successful for result in results] == [True, True]
    assert [repr(value) for value in get(lab, "drive.max_speed", "proximal.step")] == [
        "0.05",
        "1.0",
    ]
    fleet.run(2)
    assert fleet["a"].twist.linear.x == pytest.approx(0.05)
    change = messages({"proximal.step": 1.0})
    lab.until(lambda: any(it.node == NODE and it.changed_parameters == change for it in events))

    # At 5 Hz, every other step of the clock gets a command.
    assert put(lab, {"rate": 5})[0].successful
    fleet.step(0.2)
    count = len(fleet["a"].commands)
    fleet.announce(fleet.now + 0.1)
    lab.spin(0.2)
    fleet.step(0.1)
    assert len(fleet["a"].commands) == count + 1


def test_a_bad_change_is_refused_with_its_reason(lab):
    lab.start("coverage_agent", "-r", "__ns:=/a", robots=["a"])
    refused = {
        "rate": (-1.0, "from 0.5 to 1000"),
        "safety.radius": (float("nan"), "give a number"),
        "objective": ("best", "kernel, balanced, lloyd"),
        "drive.max_sped": (0.1, "did you mean 'drive.max_speed'"),
        "kernel.points": (2.5, "whole number"),
        "robots": (["a", "b"], "restart"),
        "pose.timeout": (None, "type"),
    }
    results = put(lab, {name: value for name, (value, _) in refused.items()})
    for (name, (_, words)), result in zip(refused.items(), results, strict=True):
        assert not result.successful
        assert f"'{name}'" in result.reason
        assert words in result.reason

    both = messages({"rate": 20.0, "objective": "best"})
    service = f"{NODE}/set_parameters_atomically"
    assert not lab.call(srv.SetParametersAtomically, service, parameters=both).result.successful
    assert get(lab, "rate", "objective", "robots", "nothing") == [10.0, "kernel", ["a"], None]
    assert lab.call(srv.SetParametersAtomically, service, parameters=both[:1]).result.successful
    assert get(lab, "rate") == [20.0]


def test_parameters_can_be_listed_described_dumped_and_loaded(lab):
    lab.start("coverage_agent", "-r", "__ns:=/a", robots=["a"])

    def names(**request):
        return lab.call(srv.ListParameters, f"{NODE}/list_parameters", **request).result.names

    every = names()
    assert {"robots", "use_sim_time", "drive.max_speed"} <= set(every)
    assert names(depth=1) == [name for name in every if "." not in name]
    assert names(prefixes=["kernel"]) == ["kernel.bandwidth", "kernel.points"]

    asked = ["rate", "robots"]
    service = f"{NODE}/describe_parameters"
    rate, robots = lab.call(srv.DescribeParameters, service, names=asked).descriptors
    assert (rate.read_only, robots.read_only) == (False, True)
    assert rate.description
    assert rate.floating_point_range[0].to_value == 1000
    types = lab.call(srv.GetParameterTypes, f"{NODE}/get_parameter_types", names=asked).types
    assert list(types) == [ParameterType.PARAMETER_DOUBLE, ParameterType.PARAMETER_STRING_ARRAY]

    dump = dict(zip(every, get(lab, *every), strict=True))
    assert [result.reason for result in put(lab, dump) if not result.successful] == []


FILE = """
/**:
  ros__parameters: {robots: [a, b], rate: 4, target: for_the_other_nodes.yaml}
/**/coverage_agent:
  ros__parameters:
    drive: {max_speed: 0.1, max_turn_rate: 1}
/*/coverage_agent:
  ros__parameters: {safety.radius: 0.2}
a:
  coverage_agent:
    ros__parameters: {drive.max_speed: 0.3}
/b/coverage_agent:
  ros__parameters: {drive.max_speed: 0.4}
coverage_agent:
  ros__parameters: {safety.radius: 9.0}
/a/amcl:
  ros__parameters: {max_particles: 500}
"""


def test_a_file_means_what_it_means_to_ros(lab, tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text(FILE)
    overrides = ["-p", "coverage_agent:pose.timeout:=2", "-p", "amcl:rate:=7"]
    lab.start("coverage_agent", "--params-file", path, "-r", "__ns:=/a", *overrides)
    names = ["rate", "drive.max_speed", "drive.max_turn_rate", "safety.radius"]
    assert get(lab, *names, "pose.timeout") == [4.0, 0.3, 1.0, 0.2, 2.0]


def test_a_file_written_by_launch_is_understood(lab, tmp_path):
    path = tmp_path / "launch_params"
    path.write_text(
        "/a/renamed:\n  ros__parameters:\n    robots: !!python/tuple\n    - a\n    - b\n"
    )
    remappings = ["-r", "__node:=renamed", "-r", "__ns:=/a"]
    lab.start(
        "coverage_agent", "--log-level", "info", "--ros-args", *remappings, "--params-file", path
    )
    assert get(lab, "robots", node="/a/renamed") == [["a", "b"]]


AGENT = "coverage_agent --ros-args -r __ns:=/a -p robots:=[a,b] "


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("coverage_agent", "'robots' is required"),
        ("coverage_agent --ros-args -p robots:=[a]", "__ns:=/a"),
        ("coverage_agent -p rate:=1", "--ros-args"),
        (AGENT + "-r __ns:=a", "start the namespace with /"),
        (AGENT + "-r nonsense", "from:=to"),
        (AGENT + "--bogus", "--bogus"),
        (AGENT + "-p", "needs a value"),
        (AGENT + "--params-file /no/such.yaml", "/no/such.yaml"),
        (AGENT + "-p raet:=1", "did you mean 'rate'"),
        (AGENT + "-p rate:=0", "'rate'"),
        (AGENT + "-p use_sim_time:=3", "'use_sim_time'"),
        (AGENT + "-p robots:=[b]", "'robots'"),
        (AGENT + "-p robots:=[a,b-2]", "b-2"),
        (AGENT + "-p drive.model:=ideal", "'drive.model'"),
        (AGENT + "-p pose.topic:=/pose", "{robot}"),
        (AGENT + "-p target.topic:=/1st", "'target.topic'"),
        (AGENT + '-p target.service:="a\\0b"', "'target.service'"),
        ("density_server", "'target' is required"),
        ("density_server --ros-args -p target:=/no/such.yaml", "/no/such.yaml"),
        ("density_server --ros-args -p taregt:=a.yaml", "taregt"),
        ("swarm_sim --ros-args -p robots:=[a]", "'positions'"),
        ("swarm_sim --ros-args -p robots:=[a] -p seed:=-1", "'seed'"),
    ],
)
def test_bad_arguments_get_one_line(lab, command, words):
    assert words in lab.refusal(*command.split())
