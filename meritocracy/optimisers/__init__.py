"""What the algorithms share: the problem, the paper's optimisers, and the policy classes they search."""
