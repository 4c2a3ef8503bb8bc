"""What every node stands on: parameters, the executor and quality of service."""
