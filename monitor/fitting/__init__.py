"""What all assessment models share: their result, solvers, intervals and retrospective."""
