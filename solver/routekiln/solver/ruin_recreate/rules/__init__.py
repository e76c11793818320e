"""One module for each rule. Operators reach them through `rulebook`, `pricing` and `additions`."""
