<?xml version="1.0"?>
<!-- The ros2_control block of a robot, on mock hardware or in Gazebo. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- mock or gazebo -->
  <xacro:arg name="hardware" default="mock"/>
  <!-- For Gazebo, which hosts the controller manager: its YAML's path, and its namespace. -->
  <xacro:arg name="controllers" default=""/>
  <xacro:arg name="namespace" default="/"/>

  <xacro:macro name="hardware" params="mock_dynamics **joints">
    <xacro:property name="gazebo" value="${'$(arg hardware)' == 'gazebo'}"/>
    <ros2_control name="robot" type="system">
      <hardware>
        <xacro:if value="${gazebo}">
          <plugin>gz_ros2_control/GazeboSimSystem</plugin>
        </xacro:if>
        <xacro:unless value="${gazebo}">
          <plugin>mock_components/GenericSystem</plugin>
          <!-- If true, it integrates velocity commands, but refuses effort commands. -->
          <param name="calculate_dynamics">${mock_dynamics}</param>
        </xacro:unless>
      </hardware>
      <xacro:insert_block name="joints"/>
    </ros2_control>

    <xacro:if value="${gazebo}">
      <gazebo>
        <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
          <parameters>$(arg controllers)</parameters>
          <ros><namespace>$(arg namespace)</namespace></ros>
        </plugin>
      </gazebo>
    </xacro:if>
  </xacro:macro>
</robot>
