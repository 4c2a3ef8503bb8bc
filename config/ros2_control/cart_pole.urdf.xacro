<?xml version="1.0"?>
<!-- The cart-pole behind ros2_control. The pole starts upright: Gazebo's plugin gives a joint
     without a command interface no other initial value. -->
<robot name="cart_pole" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../urdf/cart_pole.urdf"/>
  <xacro:include filename="hardware.xacro"/>

  <xacro:hardware mock_dynamics="false">
    <joints>
      <joint name="slider">
        <command_interface name="effort"/>
        <state_interface name="position"/>
        <state_interface name="velocity"/>
        <state_interface name="effort"/>
      </joint>
      <joint name="hinge">
        <state_interface name="position"/>
        <state_interface name="velocity"/>
      </joint>
    </joints>
  </xacro:hardware>
</robot>
