"""The nodes of a general model, which are boxes."""
