"""Thin rclpy shells: messages in, one step, messages out."""
