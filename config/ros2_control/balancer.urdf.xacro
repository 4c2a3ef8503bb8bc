<?xml version="1.0"?>
<!-- The two-wheeled balancer behind ros2_control, with Gazebo's IMU. -->
<robot name="balancer" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../urdf/balancer.urdf"/>
  <xacro:include filename="hardware.xacro"/>

  <xacro:macro name="wheel" params="name">
    <joint name="${name}">
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
  </xacro:macro>

  <xacro:hardware mock_dynamics="false">
    <joints>
      <xacro:wheel name="left_wheel_joint"/>
      <xacro:wheel name="right_wheel_joint"/>
      <sensor name="imu">
        <state_interface name="orientation.x"/>
        <state_interface name="orientation.y"/>
        <state_interface name="orientation.z"/>
        <state_interface name="orientation.w">
          <param name="initial_value">1.0</param>
        </state_interface>
        <state_interface name="angular_velocity.x"/>
        <state_interface name="angular_velocity.y"/>
        <state_interface name="angular_velocity.z"/>
        <state_interface name="linear_acceleration.x"/>
        <state_interface name="linear_acceleration.y"/>
        <state_interface name="linear_acceleration.z"/>
      </sensor>
    </joints>
  </xacro:hardware>

  <gazebo reference="imu_link">
    <sensor name="imu" type="imu">
      <always_on>true</always_on>
      <update_rate>500</update_rate>
      <imu>
        <!-- Against the world's axes. By default, however the robot started would read as level. -->
        <orientation_reference_frame>
          <localization>ENU</localization>
        </orientation_reference_frame>
      </imu>
    </sensor>
  </gazebo>

  <!-- Here and not in the world, so that any world will do. -->
  <gazebo>
    <plugin filename="gz-sim-imu-system" name="gz::sim::systems::Imu"/>
  </gazebo>
</robot>
