"""The logic of the launch files. Only `actions` needs ROS."""
