"""The long-run optimum, where each client is a problem of its own in one variable."""
