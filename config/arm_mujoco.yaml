# The six-axis arm in MuJoCo, drawing an upright circle under gravity. Needs the mujoco package.
# Its drives lag and sag, and the controller corrects for both from the joint states alone.
# gazebo.launch.py and mock_hardware.launch.py run the same file behind ros2_control.
/**:
  ros__parameters:
    use_sim_time: true
    dt: 0.01
    urdf: urdf/six_axis.urdf
    base_link: base_link
    tip_link: tool0
    command_interface: velocity  # or position

mujoco_robot:
  ros__parameters:
    initial_positions: [0.0, 0.4, 1.4, 0.0, 1.0, 0.0]

arm_controller:
  ros__parameters:
    pose_gain: 10.0
    path:
      type: circle
      plane: yz
      radius: 0.1
      period: 4.0

guard:
  ros__parameters:
    guard_timeout: 0.25
