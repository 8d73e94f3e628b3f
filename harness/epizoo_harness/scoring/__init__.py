"""From forecasts and truth to scores, and from scores to boards."""
