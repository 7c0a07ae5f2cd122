"""What a file says about itself.

`gather` collects the remarks on each column. `units`, `times` and `totals` then apply what they
settle, refuse what contradicts the rules, and warn of what is only a doubt.
"""
