# A pole balanced on a cart that then moves 1 m: LQR, an observer and a force limit.
# The cart has M = 1 kg; the pole is a light rod of l = 0.5 m with m = 0.2 kg at its tip.
# About the upright: x'' = (F - m g angle) / M and angle'' = ((M + m) g angle - F) / (M l).
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "0 1 0 0; 0 0 -1.962 0; 0 0 0 1; 0 0 23.544 0"
      B: "0; 1; 0; -2"
      C: "1 0 0 0; 0 0 1 0"
      states: [position, velocity, angle, angular_velocity]
      inputs: [force]
      outputs: [position, angle]
    angle_outputs: [angle]
    # Here, so that the plant, the observer and the controller all know the limit, in newtons.
    input_min: -8.0
    input_max: 8.0

plant:
  ros__parameters:
    initial_state: [0.0, 0.0, 0.1, 0.0]

observer:
  ros__parameters:
    observer_poles: "-20, -21, -22, -23"
    # Start from what the sensors will show; a wrong guess would kick the cart.
    initial_estimate: [0.0, 0.0, 0.1, 0.0]

controller:
  ros__parameters:
    # The cost of each state's square, against the cost r of the force's.
    q: [10.0, 1.0, 10.0, 1.0]
    r: 0.1
    # One input can hold one output, the cart's position. It steps from 0 to 1 m at 4 s.
    setpoint: 0.0
    reference:
      type: step
      amplitude: 1.0
      start_time: 4.0
