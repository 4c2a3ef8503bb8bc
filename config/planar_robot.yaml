# The second-order law: a mass in the plane follows a circle with no lag.
# The reference's acceleration is fed forward, and the error obeys e'' + D e' + K e = 0.
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "0 0 1 0; 0 0 0 1; 0 0 0 0; 0 0 0 0"
      B: "0 0; 0 0; 1 0; 0 1"
      states: [px, py, vx, vy]
      inputs: [ax, ay]
      outputs: [px, py, vx, vy]

plant:
  ros__parameters:
    initial_state: [0.0, 0.0, 0.0, 0.0]

controller:
  ros__parameters:
    # Critically damped at 3 rad/s: K = 3^2 and D = 2 * 3.
    stiffness: 9.0
    damping: 6.0
    reference:
      type: circle
      amplitude: 1.0
      period: 8.0
