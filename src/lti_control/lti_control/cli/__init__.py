"""The lti-control command."""
