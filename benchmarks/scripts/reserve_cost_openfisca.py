"""cases/reserve_cost.rules in OpenFisca.

Its shortest period is a day, so each interval is a group entity and each row one of its members.
"""

import numpy as np
from openfisca_core import entities, periods, simulations, taxbenefitsystems, variables
from pyarrow import compute, csv

Row = entities.build_entity("row", "rows", "A unit in an interval", is_person=True)
Interval = entities.build_entity("interval", "intervals", "An interval", roles=[{"key": "unit"}])
YEAR = "2021"


def variable(name, entity, value_type, formula=None):
    fields = {"value_type": value_type, "entity": entity, "definition_period": periods.YEAR}
    return type(name, (variables.Variable,), fields | ({"formula": formula} if formula else {}))


def cost(interval, period):
    peak = (interval("hour", period) >= 8) & (interval("hour", period) < 22)
    contracted = interval.sum(interval.members("quantity", period))
    month = interval("month", period)
    paid = np.maximum(0, np.where(peak, 220, 190) - 72 - contracted)
    price = np.maximum(0, interval("price", period))
    return 0.5 * np.where(peak, 0.25, 0.5) * price * paid + 1200 * units / np.bincount(month)[month]


system = taxbenefitsystems.TaxBenefitSystem([Row, Interval])
system.add_variables(
    variable("quantity", Row, float),
    variable("price", Interval, float),
    variable("hour", Interval, int),
    variable("month", Interval, int),
    variable("cost", Interval, float, cost),
)
contracts, prices = csv.read_csv("contracts.csv"), csv.read_csv("prices.csv")
times = prices["Interval"].to_numpy()
units = compute.count_distinct(contracts["Unit"]).as_py()
builder = simulations.SimulationBuilder()
builder.create_entities(system)
builder.declare_person_entity("row", np.arange(len(contracts)))
builder.join_with_persons(
    builder.declare_entity("interval", times),
    contracts["Interval"].to_numpy(),
    np.zeros(len(contracts), dtype=int),
)
simulation = builder.build(system)
simulation.set_input("quantity", YEAR, contracts["Quantity (MW)"].to_numpy())
simulation.set_input("price", YEAR, prices["Price ($/MWh)"].to_numpy())
simulation.set_input("hour", YEAR, times.astype("datetime64[h]").astype(int) % 24)
months = (times - np.timedelta64(8, "h")).astype("datetime64[M]").astype(int)
simulation.set_input("month", YEAR, months)
print(simulation.calculate("cost", YEAR).sum(dtype=float))
