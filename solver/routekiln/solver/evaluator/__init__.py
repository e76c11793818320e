"""Times, prices and checks any plan from its stop order alone."""
