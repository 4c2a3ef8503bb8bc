"""What the page shows of a state-space loop."""
