# Cruise control by proportional feedback, which settles at 58.33 where 70 was asked.
# State feedback scales the reference, and reaches 70 on a level road:
#   lti-control simulate car_velocity --set method=place --set poles=-6
# On a slope that takes integral action, with one more pole for the integrator:
#   lti-control simulate car_velocity --set disturbance=-10 \
#     --set method=place --set poles=-6,-2 --set integral_action=true
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: -1.0
      B: 1.0
      C: 1.0
      states: [velocity]
      inputs: [throttle]
      outputs: [velocity]

plant:
  ros__parameters:
    initial_state: 0.0
    # A slope from 4 s on, in the units of the throttle; negative is uphill.
    disturbance: 0.0
    disturbance_time: 4.0

controller:
  ros__parameters:
    # u = 5 (r - y)
    output_gain: 5.0
    setpoint: 70.0
