# The first-order law on a moving reference: a robot in a swirling current follows a circle.
# u = pinv(B) (xd' + K e - A x). With an input for each state, the error decays as exp(-K t).
/**:
  ros__parameters:
    dt: 0.01
    model:
      # The current pushes the robot around the origin. Every state is measured, so C is left out.
      A: "0 -0.5; 0.5 0"
      B: "1 0; 0 1"
      states: [px, py]
      inputs: [vx, vy]
      outputs: [px, py]

plant:
  ros__parameters:
    initial_state: [0.0, -1.0]

controller:
  ros__parameters:
    # A scalar means that multiple of I.
    error_gain: 2.0
    reference:
      type: circle
      amplitude: 1.0
      period: 8.0
