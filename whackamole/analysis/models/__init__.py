"""One module per MODEL of `whackamole analyze`: what it computes, and what its report says."""
