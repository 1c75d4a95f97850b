"""The rules that pick the next demands, each with a bound that is valid for it."""
