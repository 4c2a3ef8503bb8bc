# A small DC motor turned to 1 rad and held there under a load, by integral action.
# The motor is that of the University of Michigan's Control Tutorials for MATLAB and Simulink:
# J = 3.2284e-6 kg m^2, b = 3.5077e-6 N m s, K = 0.0274 N m/A, R = 4 ohm, L = 2.75e-6 H.
# It is stiff: the current settles in a microsecond, 25,000 times faster than the speed.
/**:
  ros__parameters:
    dt: 0.001
    model:
      # [0 1 0; 0 -b/J K/J; 0 -K/L -R/L] and [0; 0; 1/L]
      A: "0 1 0; 0 -1.086513443 8487.176310; 0 -9963.636364 -1454545.455"
      B: "0; 0; 363636.3636"
      C: "1 0 0"
      states: [angle, speed, current]
      inputs: [voltage]
      outputs: [angle]
    input_min: -12.0
    input_max: 12.0

plant:
  ros__parameters:
    # A load of 0.01 N m from 0.5 s on. It enters the speed's equation as -1/J.
    disturbance_matrix: "0; -309751; 0"
    disturbance: 0.01
    disturbance_time: 0.5

observer:
  ros__parameters:
    # Two poles: the current's own error is gone within a sample, whatever the gain.
    observer_poles: "-300, -350"

controller:
  ros__parameters:
    integral_action: true
    # One pole for each state and one for the integrator. The last leaves the current as fast as
    # it is; slowing it down would take a large gain and cost most of the margins.
    poles: "-60+40j, -60-40j, -80, -1454487"
    setpoint: 1.0
