def values_of(case, *names):
    """Each figure's value, by its name."""
    return {name: figure.value for name, figure in case.figures(*names).items()}
