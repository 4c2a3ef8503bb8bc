# Why position feedback alone cannot stop a mass: u = -y is a spring with no damper.
# The continuous poles are +-j. Holding the input for a sample adds a little lag, so the sampled
# loop has |z| = 1.000025 and its swing grows slowly. point_mass is the cure.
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

controller:
  ros__parameters:
    output_gain: 1.0
    # Without this the controller refuses to start. Never set it for a real machine.
    allow_unstable: true
