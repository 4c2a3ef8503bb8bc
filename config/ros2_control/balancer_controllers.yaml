# ros2_control's side of the balancer: a torque on each wheel, and the IMU.
/**/controller_manager:
  ros__parameters:
    update_rate: 100  # Hz; the rate of joint_states, and so 1 / dt
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    imu_sensor_broadcaster:
      type: imu_sensor_broadcaster/IMUSensorBroadcaster
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

/**/imu_sensor_broadcaster:
  ros__parameters:
    sensor_name: imu
    frame_id: imu_link

/**/forward_effort_controller:
  ros__parameters:
    joints: [left_wheel_joint, right_wheel_joint]
    interface_name: effort
