"""The evaluation of many people. The package is not `bcid.study`, as that is a function."""
