"""Reliability growth: models of a failure history, their fit and their forecasts."""
