"""Many continuations at once: in memory (`many`), or into a folder that can be resumed.

Both deal their items out to one of the `engines`. The command lists its `items`, asks `resuming` which of them the
`folder` lacks, has workers do the `tasks`, and ends with the `summary` and the `view`.
"""
