"""Signal sources. Each runs in a bridge process of its own and is published as an LSL stream."""
