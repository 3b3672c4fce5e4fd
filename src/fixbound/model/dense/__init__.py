"""Box problems and rows on two-valued variables, with their matrices held dense."""
