"""What all models share: their result, solvers, derivatives and retrospective."""
