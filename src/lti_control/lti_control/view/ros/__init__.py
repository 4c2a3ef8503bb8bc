"""The running nodes, as another process sees them."""
