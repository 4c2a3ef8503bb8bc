# ros2_control's side of the cart-pole: a force on the cart.
/**/controller_manager:
  ros__parameters:
    update_rate: 100  # Hz; the rate of joint_states, and so 1 / dt
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

/**/forward_effort_controller:
  ros__parameters:
    joints: [slider]
    interface_name: effort
