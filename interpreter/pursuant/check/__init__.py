"""The checker: syntax trees to a `Program`, with every name, index and unit resolved.

`checker` is the entry point, and runs these passes over a case:

1. `loader` follows `use` statements, and parses each file.
2. `declarations` collects the declared names, the settings and the citations.
3. `symbols` infers each symbol's type, and checks the formula in its own statement. `indexes` works
   out the members of indexes.
4. Each remaining statement is checked by `provisions` (`set`, `amend`), `tables`, `reads`,
   `statements` (`require`, `expect`, `correlate`, `fit`) or `optimisation`.
5. `provisions` decides which provision is in force for each cell.
6. `dependencies` orders the symbols and finds cycles, and `uncertainty` follows draws through them.
   `correlations` then finds the draws that each `correlate` acts on.

A fault does not stop the checker. `Scope.report` records it and returns a formula of the type
`FAULTY`. That type converts to any other, so one mistake gives one message.

The passes call `formulas.check_formula`, which turns a syntax node into a typed node of
`program/tree.py`. It is one recursive function spread over six modules, which therefore import
each other: `formulas`, `calls`, `aggregates`, `user_functions`, `series` and `distributions`. This
is the only import cycle here. Keep other modules out of it by passing them operands that are
already checked, as is done for `names`, `operators`, `coercion` and `shadow_prices`.
"""
