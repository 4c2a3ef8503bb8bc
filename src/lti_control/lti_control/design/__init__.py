"""Models, sampling and verified gains."""
