# An unstable plant with a mode that its sensor cannot see.
# That mode, at -1, decays by itself, so the plant is detectable and an observer still works.
# To see a plant that no gain can save:  lti-control check unstable_plant --set "model.A=2 0; 1 1"
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "2 0; 1 -1"
      B: "1; 1"
      C: "1 0"

plant:
  ros__parameters:
    initial_state: [1.0, 0.5]

observer:
  ros__parameters:
    # One pole, for the one mode that can be seen. The other stays at -1.
    observer_poles: "-8"

controller:
  ros__parameters:
    # The textbook gain is K = [2.625, -0.625].
    poles: "-0.5+1j, -0.5-1j"
