"""What the arm must keep clear of, how far it is from each thing, and the ways round them."""
