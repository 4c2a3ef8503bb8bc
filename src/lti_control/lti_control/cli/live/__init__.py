"""The parts of the commands that talk to running nodes."""
