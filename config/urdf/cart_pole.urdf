<?xml version="1.0"?>
<!-- A 1 kg cart on a rail, carrying a 0.3 kg rod of 1 m on a free hinge.
     At hinge = 0 the rod stands upright; a positive angle tips it toward +x. -->
<robot name="cart_pole">
  <link name="world"/>

  <joint name="mount" type="fixed">
    <parent link="world"/>
    <child link="rail"/>
    <origin xyz="0 0 1.1"/>
  </joint>

  <link name="rail">
    <inertial>
      <mass value="5"/>
      <inertia ixx="0.001" iyy="7.35" izz="7.35" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><box size="4.2 0.03 0.03"/></geometry>
      <material name="grey"><color rgba="0.5 0.5 0.5 1"/></material>
    </visual>
  </link>

  <joint name="slider" type="prismatic">
    <parent link="rail"/>
    <child link="cart"/>
    <axis xyz="1 0 0"/>
    <limit lower="-2" upper="2" effort="30" velocity="5"/>
    <dynamics damping="0.1"/>
  </joint>

  <link name="cart">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.001667" iyy="0.004167" izz="0.004167" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><box size="0.2 0.1 0.1"/></geometry>
      <material name="blue"><color rgba="0.15 0.4 0.75 1"/></material>
    </visual>
  </link>

  <joint name="hinge" type="continuous">
    <parent link="cart"/>
    <child link="pole"/>
    <origin xyz="0 0.07 0"/>
    <axis xyz="0 1 0"/>
    <dynamics damping="0.002"/>
  </joint>

  <link name="pole">
    <inertial>
      <origin xyz="0 0 0.5"/>
      <mass value="0.3"/>
      <inertia ixx="0.025" iyy="0.025" izz="0.000034" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.5"/>
      <geometry><cylinder radius="0.015" length="1"/></geometry>
      <material name="orange"><color rgba="0.95 0.55 0.1 1"/></material>
    </visual>
  </link>
</robot>
