<?xml version="1.0"?>
<!-- The ros2_control block of a robot, on mock hardware or in Gazebo. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- mock or gazebo -->
  <xacro:arg name="hardware" default="mock"/>
  <!-- The path of the controller YAML. Only Gazebo reads it from here. -->
  <xacro:arg name="controllers" default=""/>

  <xacro:macro name="hardware" params="**joints">
    <xacro:property name="gazebo" value="${'$(arg hardware)' == 'gazebo'}"/>
    <ros2_control name="robot" type="system">
      <hardware>
        <xacro:if value="${gazebo}">
          <plugin>gz_ros2_control/GazeboSimSystem</plugin>
        </xacro:if>
        <xacro:unless value="${gazebo}">
          <plugin>mock_components/GenericSystem</plugin>
          <!-- Without this, a velocity command would not change the position. -->
          <param name="calculate_dynamics">true</param>
        </xacro:unless>
      </hardware>
      <xacro:insert_block name="joints"/>
    </ros2_control>

    <xacro:if value="${gazebo}">
      <gazebo>
        <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
          <parameters>$(arg controllers)</parameters>
        </plugin>
      </gazebo>
    </xacro:if>
  </xacro:macro>
</robot>
