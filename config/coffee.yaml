# A cup of coffee cooling toward room temperature: a plant alone, with nothing to control.
# T' = 0.1 (20 - T), so from 90 degrees it is at 45.75 after 10 s.
/**:
  ros__parameters:
    dt: 0.1
    model:
      A: -0.1
      states: [temperature]
      outputs: [temperature]
    # The model describes the distance from this equilibrium, the room's temperature.
    operating_point:
      state: 20.0

plant:
  ros__parameters:
    initial_state: 90.0
    # No controller will come, so start cooling at once.
    wait_for_control: false
