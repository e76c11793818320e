"""One module for each rule. Operators reach them only through `rulebook` and `pricing`."""
