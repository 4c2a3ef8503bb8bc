# A 1 kg mass on a frictionless track, brought from 1 m to rest at 0 with only its position measured.
# Try, while it runs:  ros2 param set /controller poles "[-2, -3]"
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "0 1; 0 0"
      B: "0; 1"
      C: "1 0"
      states: [position, velocity]
      inputs: [force]
      outputs: [position]

plant:
  ros__parameters:
    initial_state: [1.0, 0.0]

observer:
  ros__parameters:
    # Several times faster than the controller. The textbook gain is L = [11; 30].
    observer_poles: "-5, -6"

controller:
  ros__parameters:
    # Critically damped. The textbook gain is K = [1, 2].
    poles: "-1, -1"
