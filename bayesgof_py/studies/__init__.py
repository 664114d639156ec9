"""What every method starts from: checked studies, the families, their marginals and the maximiser of those."""
