# A stock TurtleBot3 Burger on Jazzy, under AMCL. docs/turtlebot3.md has the steps.
# Sources are files of ROBOTIS's turtlebot3 at da785b7, unless they say otherwise.

/**:
  ros__parameters:
    # Ours: one site a robot and one solve a step, for a Raspberry Pi that also localises.
    objective: balanced
    proximal:
      scheme: frozen

    pose:
      type: tf                              # AMCL's own topic is silent while the robot stands.
      topic: "/{robot}/amcl_pose"           # Only its covariance is read.
      base_frame: "{robot}/base_footprint"  # burger.yaml of turtlebot3_bringup, with its namespace.

    scan:
      topic: scan
      no_return: zero        # The LDS-01, in hls_lfcd_lds_driver at 6a80b3f.

    drive:
      stamped: true          # enable_stamped_cmd_vel, in the same burger.yaml.
      max_speed: 0.22        # turtlebot3_teleop's limit.
      max_turn_rate: 2.0     # Ours. The limit there is 2.84, at which a scan is smeared by 33°.
      max_acceleration: 1.0  # Ours, well below the 2.5 of turtlebot3_navigation2.
      idle: silent           # Ours: teleoperation shares cmd_vel.

    safety:
      radius: 0.125          # The URDF's box of 0.14 m lies 0.032 m behind the axle.
      margin: 0.12           # Ours, for a localiser that errs by 3 cm.
