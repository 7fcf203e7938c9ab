"""Many continuations at once: on all cores or on a cluster, in memory or into a folder that can be resumed."""
