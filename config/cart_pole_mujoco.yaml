# A nonlinear cart-pole in MuJoCo that recovers from 0.15 rad and a push, with only positions
# measured. Needs the mujoco package. gazebo.launch.py runs the same file against Gazebo.
# The model is the output of:
#   lti-control linearize urdf/cart_pole.urdf --actuated slider --robot mujoco
/**:
  ros__parameters:
    use_sim_time: true
    command_topic: forward_effort_controller/commands
    dt: 0.01
    model:
      states: [slider, hinge, slider_velocity, hinge_velocity]
      inputs: [slider_effort]
      outputs: [slider, hinge]
      A: |
        0  0               1                0
        0  0               0                1
        0  -2.05325581395  -0.093023255814  0.00279069767442
        0  17.7948837209   0.139534883721   -0.0241860465116
      B: "0; 0; 0.93023255814; -1.39534883721"
      C: "1 0 0 0; 0 1 0 0"
    angle_outputs: [hinge]

mujoco_robot:
  ros__parameters:
    urdf: urdf/cart_pole.urdf
    joints: [slider]
    initial_positions: [0.0, 0.15]  # the cart, then the pole
    push:
      link: pole
      force: [3.0, 0.0, 0.0]  # N: the pole's own weight, sideways
      time: 4.0
      duration: 0.1

observer:
  ros__parameters:
    # The speeds in joint_states are left unread: the filter estimates them.
    sensors:
      - joint_states JointState position.slider
      - joint_states JointState position.hinge
    kalman_process_noise: [0.0, 0.0, 0.02, 0.02]
    kalman_sensor_noise: 0.001

controller:
  ros__parameters:
    q: [1.0, 1.0, 0.1, 0.1]
    r: 0.01
    input_min: -30.0
    input_max: 30.0
    # The cart's position. Try, while it runs:  ros2 param set /controller setpoint 0.5
    setpoint: 0.0

guard:
  ros__parameters:
    guard_timeout: 0.25
