# A seven-axis arm draws a square while its spare joint swings the elbow toward a posture.
# The swing does not disturb the tool. Try, while it runs:
#   ros2 param set /arm_controller posture "[0.8, 0.6, -1.2, 1.4, 0.6, 1.2, 0.0]"
/**:
  ros__parameters:
    dt: 0.002
    urdf: urdf/seven_axis.urdf
    base_link: base_link
    tip_link: tool0

arm_plant:
  ros__parameters:
    initial_positions: [0.0, 0.4, 0.0, 1.4, 0.0, 1.0, 0.0]

arm_controller:
  ros__parameters:
    pose_gain: 10.0
    posture: [-0.8, 0.6, 1.2, 1.4, -0.6, 1.2, 0.0]
    posture_gain: 0.5
    path:
      type: waypoints
      relative: true  # shifts in metres from where the tool starts
      waypoints: "0 0.2 0; -0.2 0.2 0; -0.2 0 0; 0 0 0"
      period: 6.0
