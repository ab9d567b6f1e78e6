"""Training and cross-validation of the imagery classifiers."""
