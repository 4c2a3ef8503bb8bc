# An arm on a table is sent to a pose on the far side of a post, and slides round it.
# The table and the post are links of the URDF. Add an obstacle of your own while it runs:
#   ros2 topic pub --once /obstacles visualization_msgs/MarkerArray "{markers: [{type: 2,
#     pose: {position: {x: 0.3, y: 0.45, z: 0.3}}, scale: {x: 0.15, y: 0.15, z: 0.15}}]}"
#   ros2 topic echo /clearance
/**:
  ros__parameters:
    dt: 0.004
    urdf: urdf/cell.urdf
    base_link: base_link
    tip_link: tool0
    command_interface: velocity

arm_plant:
  ros__parameters:
    initial_positions: [-0.7, 0.82, 1.34, 0.0, 0.98, -0.7]

arm_controller:
  ros__parameters:
    collisions: true  # refuse to start unless every shape loads
    collision_margin: 0.02
    floor: 0.0  # the table's height, also beyond its edge
    workspace_min: [-0.2, -0.6, 0.0]
    workspace_max: [0.75, 0.6, 0.9]
    max_linear_speed: 0.3
    path:
      type: pose
      target: [0.42, 0.36, 0.1]
