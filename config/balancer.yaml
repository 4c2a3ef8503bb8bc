# A two-wheeled robot in MuJoCo that stands up from 0.15 rad, takes a push and drives from cmd_vel.
# Needs the mujoco package. Its topics are those of a ros2_control robot. Try, while it runs:
#   ros2 topic pub -r 10 cmd_vel geometry_msgs/msg/Twist "{linear: {x: 0.3}, angular: {z: 1.0}}"
/**:
  ros__parameters:
    use_sim_time: true
    command_topic: forward_effort_controller/commands  # left, right
    dt: 0.01
    constants:
      # As in urdf/balancer.urdf, in SI units
      g: 9.81
      M: 1.2  # the body's mass
      h: 0.12  # the height of its centre of mass above the axle
      I_pitch: 0.008  # its inertias about that centre
      I_yaw: 0.004
      m: 0.2  # one wheel's mass
      R: 0.05  # its radius
      I_roll: 0.0003  # its inertias: about the axle, and about a diameter
      I_flip: 0.00016
      track: 0.22  # from wheel to wheel
      b: 0.002  # the damping of one axle
      # Near upright, a torque T between the body and the wheels gives
      #   mass travel'' + M h tilt''                   = T / R
      #   M h travel''  + inertia tilt'' - M g h tilt  = -T
      mass: M + 2*m + 2*I_roll/R^2
      inertia: I_pitch + M*h^2
      det: mass*inertia - (M*h)^2
      pull: (inertia/R + M*h)/det  # travel'' for each N m
      rear: (mass + M*h/R)/det  # -tilt'' for each N m
      lever: track/(2*R)  # from the wheels' difference in torque to the torque about the vertical
      I_turn: I_yaw + 2*I_flip + 2*(m*R^2 + I_roll)*lever^2
    model:
      states: [travel, speed, tilt, tilt_rate, heading, turn_rate]
      outputs: [travel, speed, tilt, tilt_rate, heading, turn_rate]
      inputs: [drive, steer]  # the sum of the wheels' torques, and right less left
      A: |
        0  1            0                0          0  0
        0  -2*b*pull/R  -g*(M*h)^2/det   2*b*pull   0  0
        0  0            0                1          0  0
        0  2*b*rear/R   g*M*h*mass/det   -2*b*rear  0  0
        0  0            0                0          0  1
        0  0            0                0          0  -2*b*lever^2/I_turn
      B: "0 0; pull 0; 0 0; -rear 0; 0 0; 0 lever/I_turn"
    angle_outputs: [heading]

mujoco_robot:
  ros__parameters:
    urdf: urdf/balancer.urdf
    joints: [left_wheel_joint, right_wheel_joint]
    free_base: true
    initial_orientation: [0.0, 0.15, 0.0]  # roll, pitch, yaw
    imu:
      link: imu_link
    push:
      link: base_link
      force: [6.0, 0.0, 0.0]  # N. With 30 it is knocked over
      time: 4.0
      duration: 0.1

controller:
  ros__parameters:
    sensors:
      - joint_states JointState position.left_wheel_joint
      - joint_states JointState position.right_wheel_joint
      - joint_states JointState velocity.left_wheel_joint
      - joint_states JointState velocity.right_wheel_joint
      - imu_sensor_broadcaster/imu Imu pitch
      - imu_sensor_broadcaster/imu Imu angular_velocity.y
      - imu_sensor_broadcaster/imu Imu yaw
      - imu_sensor_broadcaster/imu Imu angular_velocity.z
    # A row for each output, and a column for each sensor. The encoders count from the body, so
    # the wheels have rolled by their mean plus the tilt.
    sensor_matrix: |
      R/2  R/2  0    0    R  0  0  0
      0    0    R/2  R/2  0  R  0  0
      0    0    0    0    1  0  0  0
      0    0    0    0    0  1  0  0
      0    0    0    0    0  0  1  0
      0    0    0    0    0  0  0  1
    command_matrix: "1/2 -1/2; 1/2 1/2"  # from drive and steer to left and right

    # One over the square of what is acceptable: 0.2 m, 0.5 m/s and so on; then 0.2 and 0.05 N m.
    q: "diag(1 ./ [0.2 0.5 0.3 5 0.2 2].^2)"
    r: "diag(1 ./ [0.2 0.05].^2)"
    input_min: [-0.9, -0.3]  # together within each motor's 0.6 N m
    input_max: [0.9, 0.3]

    tracked_outputs: [speed, turn_rate]
    reference_sources:  # half a second of silence means stand still
      - cmd_vel Twist linear.x
      - cmd_vel Twist angular.z

    # Past 45 degrees it has fallen: the motors stop until ~/enable is called.
    output_min: "-inf -inf -pi/4 -inf -inf -inf"
    output_max: "inf inf pi/4 inf inf inf"

guard:
  ros__parameters:
    guard_timeout: 0.25
