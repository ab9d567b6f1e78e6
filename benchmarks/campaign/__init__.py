"""The fault campaign: `trial` runs one session into `troubles`, and `checks` judges it."""
