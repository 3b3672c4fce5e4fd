"""All that a stranger has to trust in order to believe a certificate."""
