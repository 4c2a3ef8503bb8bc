# A six-axis arm draws a circle of 0.1 m radius every 4 s, with q' = pinv(J) (xd' + K e).
# Any target takes over from the circle. Try, while it runs:
#   ros2 topic pub --once /target_pose geometry_msgs/PoseStamped \
#     "{pose: {position: {x: 0.4, y: 0.3, z: 0.3}, orientation: {y: 1, w: 0}}}"
/**:
  ros__parameters:
    dt: 0.002
    urdf: urdf/six_axis.urdf  # your own URDF or xacro file goes here, with its two links
    base_link: base_link
    tip_link: tool0
    command_interface: velocity  # or position, or trajectory

arm_plant:
  ros__parameters:
    initial_positions: [0.0, 0.4, 1.4, 0.0, 1.0, 0.0]

arm_controller:
  ros__parameters:
    pose_gain: 10.0  # an error decays as exp(-10 t)
    path:
      type: circle
      radius: 0.1
      period: 4.0
