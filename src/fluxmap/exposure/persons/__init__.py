"""Who is exposed off site: head counts, gravity, and the probability and gravity grid."""
