"""YAML, numbers and shapes, as people write them."""
