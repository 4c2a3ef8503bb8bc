# ros2_control's side of the six-axis arm: a controller for each command_interface of
# arm_controller. Activate one of the three.
/**/controller_manager:
  ros__parameters:
    update_rate: 100  # Hz; the rate of joint_states, and so 1 / dt
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    forward_velocity_controller:
      type: forward_command_controller/ForwardCommandController
    forward_position_controller:
      type: forward_command_controller/ForwardCommandController
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/forward_velocity_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    interface_name: velocity

/**/forward_position_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    interface_name: position

/**/joint_trajectory_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    interpolate_from_desired_state: true  # on Humble: open_loop_control
