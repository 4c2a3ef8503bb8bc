<?xml version="1.0"?>
<!-- A 1.6 kg robot that balances on two wheels. base_link is at the middle of the axle, with x
     forward and y to the left. A positive pitch tips it forward, and a positive wheel speed
     drives it forward. config/balancer.yaml repeats these figures as its constants.
     The tyres are crowned: only a narrow band of each touches the ground. -->
<robot name="balancer">
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.12"/>
      <mass value="1.2"/>
      <inertia ixx="0.011" iyy="0.008" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.12"/>
      <geometry><box size="0.07 0.18 0.28"/></geometry>
      <material name="blue"><color rgba="0.15 0.4 0.75 1"/></material>
    </visual>
    <collision>
      <origin xyz="0 0 0.12"/>
      <geometry><box size="0.07 0.18 0.28"/></geometry>
    </collision>
  </link>

  <joint name="imu_joint" type="fixed">
    <parent link="base_link"/>
    <child link="imu_link"/>
    <origin xyz="0 0 0.05"/>
  </joint>

  <link name="imu_link"/>

  <joint name="left_wheel_joint" type="continuous">
    <parent link="base_link"/>
    <child link="left_wheel"/>
    <origin xyz="0 0.11 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="0.6" velocity="60"/>
    <dynamics damping="0.002"/>
  </joint>

  <link name="left_wheel">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.00016" iyy="0.0003" izz="0.00016" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.02"/></geometry>
      <material name="tyre"><color rgba="0.25 0.25 0.28 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0.011 0"/>
      <geometry><box size="0.08 0.002 0.012"/></geometry>
      <material name="orange"><color rgba="0.95 0.55 0.1 1"/></material>
    </visual>
    <collision>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.002"/></geometry>
    </collision>
  </link>

  <joint name="right_wheel_joint" type="continuous">
    <parent link="base_link"/>
    <child link="right_wheel"/>
    <origin xyz="0 -0.11 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="0.6" velocity="60"/>
    <dynamics damping="0.002"/>
  </joint>

  <link name="right_wheel">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.00016" iyy="0.0003" izz="0.00016" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.02"/></geometry>
      <material name="tyre"><color rgba="0.25 0.25 0.28 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 -0.011 0"/>
      <geometry><box size="0.08 0.002 0.012"/></geometry>
      <material name="orange"><color rgba="0.95 0.55 0.1 1"/></material>
    </visual>
    <collision>
      <origin rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="0.002"/></geometry>
    </collision>
  </link>
</robot>
