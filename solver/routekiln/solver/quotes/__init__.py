"""Where one more order fits a plan. All that does not depend on the order is worked out once."""
