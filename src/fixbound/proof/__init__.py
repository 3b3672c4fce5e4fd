"""The steps of a proof, and how the solver writes them down."""
