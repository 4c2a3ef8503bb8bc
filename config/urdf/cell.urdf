<?xml version="1.0"?>
<!-- A six-axis arm with collision shapes, on a table with a post. At all zeros it points up.
     Whatever is fixed to the base and has a <collision> is kept clear of, as the post is. -->
<robot name="cell">
  <material name="grey"><color rgba="0.75 0.77 0.8 1"/></material>
  <material name="blue"><color rgba="0.12 0.47 0.71 1"/></material>
  <material name="wood"><color rgba="0.69 0.55 0.41 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.04"/><geometry><cylinder radius="0.08" length="0.08"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/><geometry><cylinder radius="0.08" length="0.08"/></geometry>
    </collision>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/><child link="turret"/><origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" velocity="2.5" effort="100"/>
  </joint>
  <link name="turret">
    <visual>
      <origin xyz="0 0 0.06"/><geometry><cylinder radius="0.06" length="0.12"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.06"/><geometry><cylinder radius="0.06" length="0.12"/></geometry>
    </collision>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.12"/>
    <axis xyz="0 1 0"/><limit lower="-2.2" upper="2.2" velocity="2.5" effort="100"/>
  </joint>
  <link name="upper_arm">
    <visual>
      <origin xyz="0 0 0.19"/><geometry><cylinder radius="0.05" length="0.38"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.19"/><geometry><cylinder radius="0.05" length="0.38"/></geometry>
    </collision>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="upper_arm"/><child link="elbow"/><origin xyz="0 0 0.38"/>
    <axis xyz="0 1 0"/><limit lower="-2.7" upper="2.7" velocity="2.5" effort="100"/>
  </joint>
  <link name="elbow">
    <visual>
      <origin xyz="0 0 0.08"/><geometry><cylinder radius="0.042" length="0.16"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.08"/><geometry><cylinder radius="0.042" length="0.16"/></geometry>
    </collision>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="elbow"/><child link="forearm"/><origin xyz="0 0 0.16"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" velocity="3" effort="100"/>
  </joint>
  <link name="forearm">
    <visual>
      <origin xyz="0 0 0.09"/><geometry><cylinder radius="0.036" length="0.18"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.09"/><geometry><cylinder radius="0.036" length="0.18"/></geometry>
    </collision>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="forearm"/><child link="wrist"/><origin xyz="0 0 0.18"/>
    <axis xyz="0 1 0"/><limit lower="-2.2" upper="2.2" velocity="3" effort="100"/>
  </joint>
  <link name="wrist">
    <visual>
      <origin xyz="0 0 0.04"/><geometry><cylinder radius="0.03" length="0.08"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/><geometry><cylinder radius="0.03" length="0.08"/></geometry>
    </collision>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="wrist"/><child link="hand"/><origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" velocity="3" effort="100"/>
  </joint>
  <link name="hand">
    <visual>
      <origin xyz="0 0 0.035"/><geometry><box size="0.04 0.09 0.07"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.035"/><geometry><box size="0.04 0.09 0.07"/></geometry>
    </collision>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="hand"/><child link="tool0"/><origin xyz="0 0 0.07"/>
  </joint>
  <link name="tool0"/>

  <joint name="table_mount" type="fixed">
    <parent link="base_link"/><child link="table"/><origin xyz="0.25 0 0"/>
  </joint>
  <link name="table">
    <visual>
      <origin xyz="0 0 -0.02"/><geometry><box size="1 1.2 0.04"/></geometry>
      <material name="wood"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.02"/><geometry><box size="1 1.2 0.04"/></geometry>
    </collision>
  </link>

  <joint name="post_mount" type="fixed">
    <parent link="table"/><child link="post"/><origin xyz="0.21 0 0"/>
  </joint>
  <link name="post">
    <visual>
      <origin xyz="0 0 0.13"/><geometry><cylinder radius="0.05" length="0.26"/></geometry>
      <material name="wood"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.13"/><geometry><cylinder radius="0.05" length="0.26"/></geometry>
    </collision>
  </link>
</robot>
