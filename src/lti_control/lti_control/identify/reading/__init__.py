"""Tables and bags as people have them, to signals on one even grid."""
