# A car with drag, driven 1 m and stopped there with only its position measured.
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "0 1; 0 -1"
      B: "0; 1"
      C: "1 0"
      states: [position, velocity]
      inputs: [throttle]
      outputs: [position]

plant:
  ros__parameters:
    initial_state: [0.0, 0.0]

observer:
  ros__parameters:
    observer_poles: "-10, -12"

controller:
  ros__parameters:
    # The textbook gain is K = [6, 4].
    poles: "-2, -3"
    setpoint: 1.0
