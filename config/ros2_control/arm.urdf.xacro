<?xml version="1.0"?>
<!-- The six-axis arm, bolted to the world, behind ros2_control. -->
<robot name="six_axis" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../urdf/six_axis.urdf"/>
  <xacro:include filename="hardware.xacro"/>

  <link name="world"/>
  <joint name="mount" type="fixed">
    <parent link="world"/>
    <child link="base_link"/>
  </joint>

  <xacro:macro name="drive" params="name start">
    <joint name="${name}">
      <command_interface name="position"/>
      <command_interface name="velocity"/>
      <state_interface name="position">
        <param name="initial_value">${start}</param>
      </state_interface>
      <state_interface name="velocity"/>
    </joint>
  </xacro:macro>

  <xacro:hardware mock_dynamics="true">
    <joints>
      <xacro:drive name="joint_1" start="0.0"/>
      <xacro:drive name="joint_2" start="0.4"/>
      <xacro:drive name="joint_3" start="1.4"/>
      <xacro:drive name="joint_4" start="0.0"/>
      <xacro:drive name="joint_5" start="1.0"/>
      <xacro:drive name="joint_6" start="0.0"/>
    </joints>
  </xacro:hardware>
</robot>
