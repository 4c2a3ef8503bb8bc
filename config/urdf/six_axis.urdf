<?xml version="1.0"?>
<!-- A six-axis elbow arm with a spherical wrist and 0.97 m of reach from the shoulder.
     Every link is a solid cylinder along its z axis. At all zeros the arm points straight up. -->
<robot name="six_axis">
  <material name="grey"><color rgba="0.75 0.77 0.8 1"/></material>
  <material name="blue"><color rgba="0.12 0.47 0.71 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.09" length="0.1"/></geometry>
      <material name="grey"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.05"/>
      <mass value="4"/>
      <inertia ixx="0.01143" iyy="0.01143" izz="0.0162" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0.1"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.5" effort="150"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_1">
    <visual>
      <origin xyz="0 0 0.075"/>
      <geometry><cylinder radius="0.065" length="0.15"/></geometry>
      <material name="blue"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.075"/>
      <mass value="3"/>
      <inertia ixx="0.008794" iyy="0.008794" izz="0.006338" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0 0 0.15"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2.5" effort="150"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_2">
    <visual>
      <origin xyz="0 0 0.21"/>
      <geometry><cylinder radius="0.055" length="0.42"/></geometry>
      <material name="grey"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.21"/>
      <mass value="3.5"/>
      <inertia ixx="0.0541" iyy="0.0541" izz="0.005294" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.7" upper="2.7" velocity="2.5" effort="100"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_3">
    <visual>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.048" length="0.2"/></geometry>
      <material name="blue"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.1"/>
      <mass value="1.6"/>
      <inertia ixx="0.006255" iyy="0.006255" izz="0.001843" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="40"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_4">
    <visual>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.042" length="0.2"/></geometry>
      <material name="grey"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.1"/>
      <mass value="1.2"/>
      <inertia ixx="0.004529" iyy="0.004529" izz="0.001058" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="3" effort="30"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_5">
    <visual>
      <origin xyz="0 0 0.045"/>
      <geometry><cylinder radius="0.04" length="0.09"/></geometry>
      <material name="blue"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.045"/>
      <mass value="0.8"/>
      <inertia ixx="0.00086" iyy="0.00086" izz="0.00064" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0 0 0.09"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="3" effort="20"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link_6">
    <visual>
      <origin xyz="0 0 0.03"/>
      <geometry><cylinder radius="0.035" length="0.06"/></geometry>
      <material name="grey"/>
    </visual>
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="0.5"/>
      <inertia ixx="0.0003031" iyy="0.0003031" izz="0.0003063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link_6"/>
    <child link="tool0"/>
    <origin xyz="0 0 0.06"/>
  </joint>
  <link name="tool0"/>
</robot>
