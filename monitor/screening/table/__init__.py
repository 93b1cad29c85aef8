"""One traffic-light table across the results of several runs."""
