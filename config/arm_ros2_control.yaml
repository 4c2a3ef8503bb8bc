# An arm that is already running behind ros2_control. Copy this file and fill in your robot:
#   lti-control examples arm_ros2_control my_arm.yaml
# As it stands it fits mock_hardware.launch.py. Nothing moves until a target arrives.
# The URDF comes from the robot_description topic; to check or simulate without the robot,
# add --set urdf=FILE.
/**:
  ros__parameters:
    dt: 0.01  # 1 / the controller manager's update_rate
    base_link: base_link
    tip_link: tool0
    # Exactly as in the ros2_control controller's own `joints`: commands carry no names.
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]

    # One of:
    #   velocity    forward_velocity_controller/commands
    #   position    forward_position_controller/commands
    #   trajectory  joint_trajectory_controller/joint_trajectory
    # The two must agree. Velocities sent to a position controller would throw the arm.
    command_interface: velocity
    command_topic: forward_velocity_controller/commands

arm_controller:
  ros__parameters:
    # Gentle values for a first run. All can be raised while it runs.
    pose_gain: 5.0
    max_linear_speed: 0.1
    max_angular_speed: 0.5
    max_joint_speed: 0.5

guard:
  ros__parameters:
    # Stops the arm when the controller has been silent for this long.
    guard_timeout: 0.25
