"""The maximum-entropy solver: one convex problem for every kind of data."""
