"""What the page shows of an arm."""
