<?xml version="1.0" encoding="UTF-8"?>
<!--
  Makes Fast DDS send each beacon once, by multicast, in place of a copy for each listener.
  Start every ROS process of the fleet with:

    export RMW_IMPLEMENTATION=rmw_fastrtps_cpp
    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/multicast.xml

  A process without it still works, and is sent copies of its own. The network must carry multicast.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- ROS picks this profile by the topic's name, so other topics stay unicast. -->
  <data_reader profile_name="/coverage/neighbors">
    <multicastLocatorList>
      <!-- Discovery's group. With no port given, each ROS domain has its own. -->
      <locator><udpv4><address>239.255.0.1</address></udpv4></locator>
    </multicastLocatorList>
  </data_reader>
  <!-- By default a process also repeats its announcement to every other one, each 3 s. -->
  <participant profile_name="multicast" is_default_profile="true">
    <rtps>
      <builtin>
        <avoid_builtin_multicast>false</avoid_builtin_multicast>
      </builtin>
    </rtps>
  </participant>
</profiles>
