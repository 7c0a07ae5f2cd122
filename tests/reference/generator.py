"""Small programs as rule text, each made from a seed by expanding a grammar.

To cover something new, add a line to GRAMMAR. In a line:

- `{amount}` expands that rule. It is the same text throughout a line, and `{amount2}` is another.
- `{s}` and `{q}` are the time and the plant that the nearest aggregate runs over, and `{t}` and
  `{p}` are ones from outside it. `{i}` and `{j}` are any time and any plant.
- `{over}` opens an aggregate. `{row_amount}`, or any rule after `row_`, is expanded inside it.
  `{over_times}` and `{over_plants}` open one that has just that index.
- Tags before a `|` limit where the line is used: `risky` may be at fault, `uncertain` needs draws,
  `exact` needs fractions, and `number`, `day` and `interval` name the kind of the index T.

Floats must not tip a comparison. So whatever is compared or rounded is a `level`, which is made of
halves and quarters, while an `amount` may be any power.
"""

import os
import random
import re
from string import Formatter

import pytest
from attrs import evolve, frozen

PLANTS = "north", "east", "quay"
FUELS = "gas", "coal", "wind"


@frozen
class Axis:
    """One kind of index T, with a coarser index D into which `period` groups it."""

    members: tuple[str, ...]
    index: str
    periods: str
    period: str
    steps: tuple[str, ...]
    """One step, then longer spans."""
    zone: str | None = None
    of: str = ""


AXES = {
    "number": Axis(tuple("123456"), "1 to 6", "0 to 2", "floor({} / 3)", ("1", "2", "3", "2.5")),
    "day": Axis(
        (*(f"2024-06-{day}" for day in (28, 29, 30)), *(f"2024-07-0{day}" for day in (1, 2, 3))),
        "2024-06-28 to 2024-07-03", "2024-06 to 2024-07", "month({})", ("1", "2", "3"),
    ),
    "interval": Axis(
        ("2024-06-30 23:00", "2024-06-30 23:30",
         *(f"2024-07-01 0{hour}:{minute}0" for hour in "01" for minute in "03")),
        "2024-06-30 23:00 to 2024-07-01 01:30 every 30 min", "2024-06-30 to 2024-07-01", "day({})",
        ("30 min", "1 h", "90 min", "0.75 h"),
    ),
}  # fmt: skip

# These clocks went back at 00:01, so the day itself goes back, and cannot be taken to rise.
ZONED = Axis(
    ("2010-11-06 23:00", "2010-11-06 23:30-02:30", "2010-11-07 00:00-02:30",
     "2010-11-06 23:30-03:30", "2010-11-07 00:00-03:30", "2010-11-07 00:30"),
    "2010-11-06 23:00 to 2010-11-07 00:30 every 30 min", "2010-11-06 to 2010-11-07", "day({})",
    AXES["interval"].steps, "America/St_Johns",
)  # fmt: skip

# The first three are months, and a division, anywhere else.
YEARS = Axis(
    ("2009-10", "2010-11", "2011/12", "2012-13", "FY2013-14", "2014-15"), "2009 to 2014-15",
    "669 to 671", "floor({} / 3)", AXES["number"].steps, of=" of financial years",
)  # fmt: skip

PRELUDE = """\
use curves
use finance
source R "Rules"
clause R 1
index T{axis.of} = {axis.index}
index D = {axis.periods}
index P = "north", "east", "quay"
index F = "gas", "coal", "wind"
index SomeT{axis.of} = {axis.members[1]}, {axis.members[2]}, {axis.members[5]}
index SomeP = "north", "quay"
input fee : MW = 2 MW
input a[t in T] : MW
input b[t in T] : kW
input k[t in T] : number
input m[t in T] : MW
input on[t in T] : boolean
input owner[t in T] : P
input cap[p in P] : MW
input fuel[p in P] : F
input x[p in P, t in T] : MW
input given[t in T] : MW
set given[t in SomeT] = a[t] + fee
input rate : number
  from 2024-06-29 = 2
  from 2024-07-01 to 2024-07-02 = 0.5
tariff[p in P] : MW = rate * cap[p] + fee
index Band = 1 to 3
edge[z in Band] : kW = (z^2 - 3) * fee
slab[z in Band] : MW = z * fee - cap["east"]
function period(time) = {period}
function near(one, other) = abs(one - other) <= {axis.steps[1]}
function within(time, end, span) = time <= end and time > end - span
function excess(load : kW, limit) = max(load - limit, 0)
function or_zero(load : MW) = if known(load) then load else 0
function so_far(end) = sum(a[z] for z in T where z <= end)
function above(limit : MW) = count(z in T where a[z] > limit)
function up_to(end, row[z in P]) = sum(row[z] for z in P where z <= end)
function gap(one[z in Z] : kW, other[z in Z]) = up_to(last(Z), one) - other[first(Z)]
function nearest(load, row[z in Z]) = row[which_min(abs(row[z] - load) for z in Z)]
function at_least(load, least) = if load < least then error(load, "is too low") else load
function charged(load) = rate * load + tariff[first(P)]
"""
DRAWS = """\
u[t in T] : MW ~ uniform(-1 MW, a[t] + 4 MW)
w : kW ~ normal(fee, 1.5 MW)
out[p in P] ~ bernoulli(40%)
"""

GRAMMAR = {
    "relation": ["<", "<=", ">", ">=", "=="],
    "order": ["<", "<=", ">", ">="],
    "sign": ["+", "-"],
    "extreme": ["min", "max"],
    "average": ["mean", "mean", "median"],
    "ranked": ["largest", "smallest"],
    "which": ["which_max", "which_min"],
    "place": ["1", "2", "max(k[{i}], 1)", "uncertain| 1 + out[{j}]", "risky| k[{i}] / 2"],
    "share": ["0%", "25%", "90%", "100%", "k[{i}] / 3", "risky| k[{i}] / 2"],
    "rounding": ["round", "round", "round_even", "floor", "ceiling"],
    "datum": [
        "a[{i}]", "a[{i}]", "b[{i}]", "x[{j}, {i}]", "x[{j}, {i}]", "cap[{j}]", "fee", "1.5 MW",
        "x[owner[{i}], {i2}]", "k[{i}] * 500 kW", "or_zero(m[{i}])", "tariff[{j}]",
        "uncertain| u[{i}]", "uncertain| w", "uncertain| out[{j}] * a[{i}]",
        "risky| m[{i}]", "risky| a[{i} {sign} {step}]", "risky| given[{i}]",
    ],
    "level": [
        *["{datum}"] * 8, "({level} {sign} {level2})", "{extreme}({level}, {level2})",
        "abs({level})", "(-{level})", "excess({level}, {level2})", "so_far({i})",
        "(if {condition} then {level} else {level2})", "{rounding}({level}, 2 MW)",
        "(if known(m[{i}]) then m[{i}] else {level})", "clip({level}, 0, 2500 kW)",
        "(if {i} > first(T) then x[{j}, {i} - {step}] else {level})",
        "{total}", "{total}", "exact| {amount}",
        "{of_series}", "{remainder}",
        "(if {calendar} then {datum} else {datum2})", "clip({level}, none, m[{i}])",
    ],
    "of_series": [
        "up_to({i}, a)", "up_to({i}, x[{j}, *])", "up_to(row: x[*, {i}], end: {j})",
        "gap(x[{j}, *], b)", "gap(cap, x[*, {i}])", "gap(x[owner[{i}], *], x[{j}, *])",
        "at_least({datum}, -9 MW)", "uncertain| up_to({i}, u)", "risky| up_to({i}, m)",
        "risky| at_least({datum}, 0)",
    ],
    "remainder": [
        "mod({datum}, 1500 kW)", "mod({datum}, -2 MW)", "mod(k[{i}] * 0.1, 0.1) * 1 MW",
        "risky| mod({datum}, a[{i}])",
    ],
    "calendar": [
        "normal_cdf(k[{i}] - 1) > 0.6", "normal_quantile((k[{i}] + 1) / 5) < 0",
        "day_of_month(date_of(2024, k[{i}] + 1, 28) + 2) == 1",
        "day| {i} + k[{i2}] * 1 year > 2026-06-30", "day| day_of_month({i} - 1 quarter) > 2",
        "day| financial_year({i}, starts: 7) == 2024", "day risky| {i} - 4 month < 2024-03-01",
        "interval| financial_year({i}, starts: 7) == 2024",
        "interval| {i} - start_of(day({i})) < 1 h", "interval| mod(time_of_day({i}), 1 h) == 0",
    ],
    "total": [
        "sum({row_level} for {over} where {row_where})",
        "sum({row_level} for {over} where {row_where})",
        "sum({row_level} for {over})",
        "count({over} where {row_where}) * 1 MW",
        "(if count({over} where {row_where}) > 0"
        " then {extreme}({row_level} for {over} where {row_where}) else 0)",
        "{extreme}({row_level} for {over} where {row_some})",
        "risky| {extreme}({row_level} for {over} where {row_where})",
        "(if count({over} where {row_where}) > 2"
        " then {ranked}({row_level} for {over} where {row_where}, {place}) else 0)",
        "risky| {ranked}({row_level} for {over} where {row_where}, {place})",
        "a[{which}({row_level} for {over_times} where {row_some})]",
        "cap[{which}({row_level} for {over_plants} where {row_some})]",
    ],
    "aggregate": [
        "{total}", "{total}", "{total}",
        "sum({row_amount} for {over} where {row_where})",
        "(if any({row_where} for {over})"
        " then {average}({row_amount} for {over} where {row_where}) else -1 MW)",
        "{average}({row_amount} for {over} where {row_some})",
        "product({row_level} / 2 MW for {over} where {row_some}) * 1 kW",
        "risky| {average}({row_amount} for {over} where {row_where})",
        "percentile({row_amount} for {over} where {row_some}, {share})",
        "interval| (if count({over} where {row_where}) > 1"
        " then sd({row_level} for {over} where {row_where}) else 0)",
        "uncertain| percentile(sd({row_level} for {over}), 30%)",
        "interval risky| sd({row_level} for {over} where {row_where})",
    ],
    "amount": [
        *["{level}"] * 4, "{figure}", "{figure}", "({amount} {sign} {amount2})", "{aggregate}",
        "{amount} * £3/MWh / £2/kWh", "{amount} * €5 / 2 EUR",
        "{amount} * 10%", "{amount} * 20 min / 1 h", "({level})^2 / 3 GW", "above({level}) * fee",
        "(if k[{i}] != 0 then {amount} / k[{i}] else {amount2})",
        "(if {condition} then {amount} else {amount2})", "{dated}",
        "uncertain| mean({amount})", "uncertain| sd({level})",
        "uncertain| percentile({amount}, 30%)", "uncertain| probability({condition}) * 1 MW",
        "risky| {amount} / k[{i}]", "risky| {amount} * fee / ({datum})",
    ],
    "dated": [
        "(tariff[{j}] at 2024-06-30)", "({figure} at 2024-06-29)", "({figure} at 2024-07-02)",
        "interval| (tariff[{j}] at {i})", "interval| ({figure} at {i})",
        "number| (tariff[{j}] at (2024-06-29 + k[{i}]))",
        "day| (if {i} > first(T) and {i} < last(T) then {figure} at {i} else 0)",
        "day risky| (tariff[{j}] at {i})",
        "(charged({level}) at 2024-06-30)", "((2 * tariff[{j}] - {datum}) at 2024-07-02)",
        "(up_to({j}, tariff) at 2024-06-29)", "interval| (charged({figure}) at {i})",
    ],
    "condition": [
        "{level} {relation} {level2}", "{datum} {order} {datum2}", "on[{i}]", "not on[{i}]",
        "k[{i}] != 1", "known(m[{i}])", 'fuel[{j}] == "gas"', "{i} {order} {i2}",
        "({condition} or {condition2})", "({condition} and {condition2})",
        "(known(m[{i}]) and m[{i}] > {datum})", "(k[{i}] == 0 or a[{i}] / k[{i}] > 1 MW)",
        "{quantified}", "{calendar}", "day| weekday({i}) <= 5", "interval| time_of_day({i}) < 1 h",
    ],
    "quantified": [
        "any({row_condition} for {over} where {row_where})",
        "all({row_condition} for {over} where {row_where})",
    ],
    "where": [
        "{link}", "{link}", "{link} and {link2}", "{link} and {filter}", "{filter} and {link}",
        "{link} and {filter} and {link2}", "{filter} and {link} and {link2} and {filter2}",
        "{filter}", "({link} or {filter})", "({window} or {group})", "{link} and {s} != {t}",
        "not ({link} or {link2})", "not ({link} and {filter})",
    ],
    # These leave every cell a term, unless the aggregate runs over only some members.
    "some": [
        "{s} <= {t}", "{s} >= {t} and {q} <= {p}", "near({s}, {t})", "within({s}, {t}, {span})",
        "period({s}) == period({t})", "a[{s}] >= a[{t}]", "fuel[{q}] == fuel[{p}]",
        "x[{p}, {s}] <= x[{p}, {t}] and k[{s}] == k[{t}]",
    ],
    "filter": [
        "{condition}", "on[{s}]", "a[{s}] > 0", "on[{t}]", "k[{t}] > 0", "cap[{q}] > fee",
        "x[{p}, {s}] > 0", "{s} != {t}", "{q} != {p}", "fee > 1 MW", "{s} > first(T)",
        "uncertain| u[{s}] > 1 MW", "uncertain| out[{q}] == 0", "uncertain| w > a[{t}]",
        "risky| m[{s}] > 0", "risky| 1 / k[{s}] < 1", "risky| 1 / k[{t}] < 1",
    ],
    "link": [
        *["{window}"] * 4, *["{group}"] * 3, *["{rank}"] * 3, "{guarded}", "{guarded}",
        "{level} {relation} {level2}", "({window} or {group})", "({rank} or {window} or {group})",
        "({group} and {window} or {rank} and {filter})", "({guarded} or {window})",
    ],
    "window": [
        "{s} {relation} {t}", "{t} {order} {s}", "not ({s} {order} {t})", "near({s}, {t})",
        "{s} {order} {t} {sign} {span}", "{s} {sign} {span} {relation} {t}",
        "{t} - {s} {relation} {span}", "{span} {order} {s} - {t}", "abs({s} - {t}) {order} {span}",
        "{span} >= abs({t} - {s})", "not (abs({s} - {t}) > {span})", "not near({t}, {s})",
        "within({s}, {t}, {span})", "within({t}, {s}, {span})", "{s} > {t} - {span} and {s} <= {t}",
        "({t} - {s}) / {step} {relation} k[{t}]", "{s} + k[{s}] * {step} {relation} {t}",
        "-2 * ({s} - {t}) {order} {span}", "({s} - {t}) * 2 {order} {span}",
        "period({s}) {order} period({t})", "{q} {order} {p}",
    ],
    "group": [
        "period({s}) == period({t})", "k[{s}] == k[{t}]", "k[{t}] - 1 == k[{s}]", "{q} == {p}",
        "owner[{s}] == {p}", "owner[{s}] == {q}", "{q} == owner[{t}]", "fuel[{q}] == fuel[{p}]",
        "on[{s}] == on[{t}]", "not (k[{s}] != k[{t}])", "b[{s}] == a[{t}]", "period({s}) == {d}",
        "fuel[owner[{s}]] == fuel[{p}]", "k[{s}] + k[{t}] == 3", "x[{p}, {s}] == x[{p}, {t}]",
    ],
    "rank": [
        "a[{s}] {order} a[{t}]", "x[{p}, {s}] {order} x[{p}, {t}]", "b[{s}] {order} a[{t}]",
        "x[{q}, {s}] {order} x[{p}, {t}]", "x[{q}, {t}] {order} x[{p}, {t}]",
        "cap[{q}] {order} cap[{p}]", "a[{t}] - a[{s}] {relation} fee", "owner[{s}] {order} {p}",
        "abs(a[{s}] - b[{t}]) {order} 1 MW", "fuel[{q}] {order} fuel[{p}]",
        "a[{s}] * k[{t}] {order} cap[{p}]", "cap[{p}] - x[{p}, {s}] {order} a[{t}]",
        "(a[{s}] > a[{t}] or (a[{s}] == a[{t}] and {s} < {t}))", "so_far({s}) {order} so_far({t})",
        # As floats, these are equal only when read at 15 digits.
        "k[{s}] * 0.1 {relation} k[{t}] / 10", "k[{s}] * 0.1 + k[{t}] * 0.2 {relation} 0.3",
        "uncertain| u[{s}] {order} u[{t}]", "uncertain| a[{s}] {order} u[{t}]",
        "risky| m[{s}] {relation} a[{t}]", "risky| a[{s}] {relation} m[{t}]",
    ],
    "guarded": [
        "known(m[{s}]) and m[{s}] {relation} a[{t}]", "known(m[{t}]) and a[{s}] {relation} m[{t}]",
        "k[{s}] > 0 and 6 / k[{s}] {relation} k[{t}] * 2", "k[{t}] > 0 and k[{s}] == 2 / k[{t}]",
        "{s} < {t} and a[{s} + {step}] {relation} a[{t}]",
        "{s} < {t} and a[{s}] {relation} a[{t} - {step}]",
        "any(z == {s} for z in SomeT) and given[{s}] {relation} a[{t}]",
        "{s} != {t} and {step} / ({s} - {t}) > 0.4",
        "k[{s}] > k[{t}] and a[{s}] / k[{s}] {order} a[{t}]",
    ],
    "formula": [
        "{aggregate}", "{aggregate}", "{aggregate}", "{amount}", "{amount} {sign} {aggregate}",
        "if {condition} then {aggregate} else {amount}", "if {quantified} then {amount} else 0",
        "risky| if {condition} then {amount} else none",
    ],
    "update": [
        "{previous} {sign} {level}", "clip({previous} {sign} {level}, 0, cap[{j}] + 3 MW)",
        "mod({previous} + {datum}, 3 MW)", "clip({previous} + {datum}, m[{t}], none)",
        "{extreme}({previous}, {level})", "{rounding}({previous} * 0.9 + {datum}, 0.25 MW)",
        "(if {previous} {order} {level} then {previous} + {datum} else {previous} / 2)",
        "excess({previous}, {level}) + {datum}", "{previous} * rate - {datum}",
        "(if {previous} != 0 then {rounding}(fee^2 / {previous}, 0.5 MW) else {datum})",
        "(if {condition} then {previous} else {level})",
        "or_zero(if on[{t}] then {previous} else none) + {datum}",
        "above({previous}) * 1 MW + {datum}", "nearest({previous}, x[{j}, *]) + {datum}",
        "{previous} + sum(cap[y] for y in P where cap[y] > {previous})",
        "risky| round(fee^2 / {previous}, 1 MW)",
        "risky| (if on[{t}] then {previous} + fee else none)",
    ],
    "earlier": [
        "z < {t}", "z < {t}", "{t} > z", "z <= {t} - {step}", "z < {t} and z >= {t} - {span}",
        "{t} - z <= {span} and not (z >= {t})", "z < {t} and period(z) == period({t})",
        "on[z] and z < {t}", "z < {t} and k[z] == k[{t}]", "period(z) < period({t})",
        "z < {t} and {own_z} > {datum}", "a[z] < a[{t}]", "z > {t}", "z > {t} and near(z, {t})",
        "uncertain| z < {t} and u[z] > 1 MW", "risky| z <= {t} and on[z]",
    ],
    # `{own_z}` is the figure itself at time z, and `{previous}` is it a step before.
    "recurrence": [
        "if t == first(T) then {level} else {update}",
        "if t == first(T) then {level} else {update}",
        "if t < last(T) then {extreme}({following}, {level}) {sign} {datum} else {level2}",
        "if t - first(T) <= {step} then {level} else {previous} {sign} {own_before_that}",
        "min({level}, 9 MW - sum({own_z} for z in T where {earlier}))",
        "{level} + sum({own_z} * k[z] - a[{i}] for z in T where {earlier}) / 2",
        "{level} + count(z in T where {earlier} and {own_z} > 0) * 1 MW",
        "if count(z in T where {earlier}) > 0"
        " then {extreme}({own_z} for z in T where {earlier}) - {datum} else {level}",
        "if all({own_z} < 3 MW for z in T where {earlier}) then {level} else {datum}",
        "if t == first(T) then {level}"
        " else round({average}({own_z} for z in T where z < t), 0.25 MW) + {datum}",
        "if count(z in T where {earlier}) > 2"
        " then {ranked}({own_z} for z in T where {earlier}, {place}) + {datum} else {level}",
        "if t == first(T) then {level}"
        " else round(percentile({own_z} for z in T where z < t, {share}), 0.25 MW) + {datum}",
        "if any({earlier} for z in T)"
        " then a[{which}({own_z} for z in T where {earlier})] + {datum} else {level}",
        "if t - first(T) <= {step} then {level}"
        " else if sd({own_z} for z in T where z < t) > 1.01 MW then {datum} else {datum2}",
        "if t == {middle} then {level} else if t > {middle} then {update} else {following} - fee",
        "risky| {update}", "risky| max({own_z} for z in T where {earlier})",
        "risky| if t == first(T) then {following} else if on[t] then {update} else {level}",
    ],
    "recurrence_by_plant": [
        "{recurrence}", "{recurrence}",
        "if t == first(T) then {level} else if {name}[owner[t], t - {step}] > {datum} then {update}"
        " else {level2}",
        "if t == first(T) then {level} else {update} - max({name}[y, t - {step}] for y in P)",
        "min(cap[p], {level} - sum({name}[y, t] for y in P where y < p))",
        "{level} - sum({name}[y, z] for y in P, z in T where z < t and fuel[y] == fuel[p]) / 4",
        '(if t > first(T) then {update} else 0) + (if p != "quay" then {name}["quay", t] else fee)',
        'if p == "east" then (if t < last(T) then {following} + {datum} else 0)'
        " else if t > first(T) then {update} else {level}",
        "risky| if p == owner[t] and on[t] then {level} else {name}[owner[t], t] + {datum}",
    ],
    "figures": [
        *["{name}[t in T] : {unit} = {t_formula}"] * 3,
        *["{name}[p in P, t in T] : {unit} = {pt_formula}"] * 3,
        "{name}[p in P] : {unit} = {p_formula}",
        "{name}[d in D, p in P] : {unit} = {dp_formula}",
        "{name} : {unit} = {formula}",
        "{name}[t in T] : {unit}\n  from 2024-06-29 = {t_amount}\n  from 2024-07-01 = {t_formula}",
        *["{name}[t in T] : {unit} = {t_recurrence}"] * 2,
        *["{name}[p in P, t in T] : {unit} = {pt_recurrence_by_plant}"] * 2,
        "{name}_open[t in T] : kW = if t == first(T) then {t_level} else {name}[t - {step}]\n"
        "{name}_low[t in T] : boolean = {name}_open[t] < {t_level2}\n"
        "{name}[t in T] : MW = {name}_open[t] + (if {name}_low[t] then {t_level3} else -fee)",
        "{name}_left[d in D] : MW = 8 MW - sum({name}[z] for z in T where period(z) < d)\n"
        "{name}[t in T] : {unit} = min({t_level}, {name}_left[period(t)] / 2)",
        "definite| {name}_when[t in T] = {extreme}(z for z in T where k[z] == k[t] or near(z, t))\n"
        "{name}[t in T] : MW = a[{name}_when[t]] + {t_amount}",
        "definite| {name}_start[t in T] = if t == first(T) or (t - {name}_start[t - {step}]"
        " > {span} and {t_condition}) then t else {name}_start[t - {step}]\n"
        "{name}[t in T] : MW = sum(a[z] for z in T where z >= {name}_start[t] and z <= t)",
        "interval| {name}_run[t in T] : min = if t > first(T) and {t_condition}"
        " then {name}_run[t - 30 min] + 0.5 h else 0\n"
        "{name}[t in T] : MW = if {name}_run[t] >= 1 h then {t_amount} else 0",
        "{name}_best[t in T] : P\n"
        "  = if t > first(T) and x[{name}_best[t - {step}], t] > 0 then {name}_best[t - {step}]"
        " else owner[t]\n{name}[t in T] : MW = cap[{name}_best[t]] + {t_amount}",
        "{solved}", "{solved}",
    ],
    # Each gap only rises, and is made of straight pieces.
    "solved": [
        "solve {name}[p in P, t in T] : {unit} {range}"
        " where {name}[p, t] + {extreme}({name}[p, t], {pt_datum}) == {pt_level}",
        "{name}_cost[t in T] : kW = {t_level} + excess({name}, {t_datum}) * k[t]\n"
        "solve {name} : {unit} {range} where {name} == -sum({name}_cost[z] for z in T)",
        "{name}_held[p in P, t in T] : MW"
        " = {name}[p] + (if t == first(T) then {pt_level} else {name}_held[p, t - {step}] / 2)\n"
        "solve {name}[p in P] : {unit} {range} where {name}_held[p, last(T)] == {p_level}",
        "{name}_base[t in T] : MW"
        " = {t_level} + {name}[t] / 2"
        " - (if t == first(T) then 0 else {name}_base[t - {step}] / 4)\n"
        "solve {name}[t in T] : {unit} {range} where {name}[t] == 30% * max({name}_base[t], 0)",
    ],
    "range": ["from -9 GW to 9 GW", "from 9000 MW to -4000 * fee"],
    "unit": ["MW", "MW", "kW"],
    "amendment": [
        "original + {level}", "if {condition} then original else {level}", "{level} + fee",
        "max(original, {datum})",
    ],
}  # fmt: skip

# A random walk seldom reaches these, so the programs also take them in turn, whatever their index.
IN_TURN = [
    "largest({row_datum} for {over_times}, 2)",
    "(if date_of(2024, 2, 28) + k[t] * 1 year > 2026-01-01 then {datum} else fee)",
    "npv(k[t] * 25%, slab)",
    "up_to(t, x[p, *])",
    "mod({datum}, -1500 kW)",
    "(if financial_year(date_of(2024, k[t] + 5, 1), starts: 7) == 2023-24 then {datum} else fee)",
    "smallest({row_datum} for {over_plants}, 2)",
    "(if date_of(2024, k[t] + 1, 28) - 1 month < 2024-02-01 then {datum} else fee)",
    "(charged({datum}) at 2024-06-30)",
    "interpolate(a[t], edge, slab)",
    "(if normal_cdf(k[t] - 1) > 0.6 then {datum} else fee)",
    "percentile({row_datum} for {over_times}, 90%)",
    "lookup(a[t], edge, slab)",
    "a[which_max({row_datum} for {over_times})]",
    "day_of_month(date_of(2024, k[t] + 1, 28) + 1 quarter + 3) * fee",
    "(if sd({row_datum} for {over_times}) > 1.01 MW then {datum} else fee)",
    "gap(cap, x[*, t])",
    "{datum} * £3/MWh / £2/kWh * €5 / 2 EUR",
    "(start_of(date_of(2024, 3, k[t] + 1)) - start_of(2024-02)) / 1 day * fee",
    "nearest({datum}, cap)",
    "tiered(a[t], edge, slab) / 1 MW",
    "((2 * tariff[p] - {datum}) at 2024-07-02)",
    "(if normal_quantile((k[t] + 1) / 5) < 0 then {datum} else fee)",
    "at_least({datum}, -9 MW)",
]  # fmt: skip
TURNS = 6
"""So many consecutive seeds use every line of IN_TURN."""

_INDEX_OF = {"t": "T", "p": "P", "d": "D"}
_ROWS = {"over": [*["s"] * 5, "q", "sq", "qs"], "over_times": ["s"], "over_plants": ["q"]}
_DEEPEST = 4
"""Below this, an amount is a datum."""


@frozen
class Scope:
    times: tuple[str, ...] = ()
    plants: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    row: tuple[str, ...] = ()
    """The subscripts of the nearest aggregate."""
    depth: int = 0
    aggregates: int = 0

    @classmethod
    def of(cls, subscripts):
        return cls(*(tuple(letter for letter in subscripts if letter == kind) for kind in "tpd"))


@frozen
class Generated:
    rulebook: str
    case: str
    names: tuple[str, ...]
    """The figures of the rulebook that are not the same in every program."""

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "rulebook.rules").write_text(self.rulebook, encoding="utf-8")
        (folder / "case.rules").write_text(self.case, encoding="utf-8")
        return folder / "case.rules"


class Generator:
    """Writes one program: tables of data, then figures that each may read those before it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        kind = self.random.choice(sorted(AXES))
        self.axis, self.tags = AXES[kind], {kind, "uncertain" if seed % 3 == 0 else "definite"}
        if kind == "interval" and seed % 2:
            self.axis = ZONED
        if kind == "number" and seed % 2:
            self.axis = YEARS
        self.runs_across = seed % 5 == 1
        self.in_turn = IN_TURN[seed % TURNS :: TURNS]
        if "definite" in self.tags and kind != "interval":
            self.tags.add("exact")
        self.risk = self.random.choice([0, 0, 0.4, 1])
        self.figures = {}
        """The subscripts of each figure so far."""

    def program(self):
        text = PRELUDE.format(axis=self.axis, period=self.axis.period.format("time"))
        text += f'timezone "{self.axis.zone}"\n' if self.axis.zone else ""
        text += DRAWS * ("uncertain" in self.tags) + self.tables()
        figures = ""
        for number in range(4):
            self.name = f"f{number}"
            figures += (written := self.expand("figures", Scope())) + "\n"
            if "solve" in written:
                self.tags.discard("exact")  # A root is a float.
            head = (
                re.search(rf"^(?:solve )?{self.name}(\[.*?\])? :", written, re.MULTILINE)[1] or ""
            )
            # `at` is refused for a figure that rests on no input, so nothing reads such a one.
            if re.search(r"\b(a|b|k|x|cap|fee)\b", written):
                self.figures[self.name] = re.findall(r"(\w) in", head)
        case = 'use "rulebook.rules"\nclause R 2\nsamples 5\n'
        case += f"seed {self.random.randrange(100)}\ndate {self.pick('2024-06-30', '2024-07-01')}\n"
        case += self.amendment()
        self.risk = 0
        terms = (self.fill(line, Scope.of("pt")) for line in self.in_turn)
        figures += f"in_turn[p in P, t in T] : MW = {' + '.join(terms)}\n"
        names = tuple(re.findall(r"^(?:solve )?(\w+)", figures, re.MULTILINE))
        return Generated(text + figures, case, names)

    def pick(self, *choices):
        return self.random.choice(choices)

    def tables(self):
        pick, times = self.pick, self.axis.members
        levels = -1, 0, 0, 0.5, 1, 2, 2, 3.5
        by_time = [
            (t, pick(*levels), int(1000 * pick(*levels)), pick(0, 1, 2, 3), pick("N/A", 0, 1, 2),
             pick("true", "true", "false"), pick(*PLANTS))
            for t in times
        ]  # fmt: skip
        tables = {
            "T a b k m on owner": by_time,
            "P cap fuel": [(p, pick(1, 2, 2, 4.5), pick(*FUELS[:2])) for p in PLANTS],
            "P T x": [(p, t, pick(*levels)) for p in PLANTS for t in times],
        }
        grids = [(head.split(), *rows) for head, rows in tables.items()]
        if self.runs_across:
            grids = [list(zip(*grid, strict=True)) for grid in grids]
        return "".join(
            "table\n" + "".join(f"  | {' | '.join(map(str, row))} |\n" for row in grid)
            for grid in grids
        )

    def amendment(self):
        if self.random.random() < 0.6 or not self.figures:
            return ""
        name = self.pick(*self.figures)
        ranging = [letter for letter in self.figures[name] if self.random.random() < 0.7]
        one = {"t": self.axis.members[2], "p": '"east"', "d": self.axis.periods.split()[0]}
        head = [f"{v} in {_INDEX_OF[v]}" if v in ranging else one[v] for v in self.figures[name]]
        self.figures = {other: own for other, own in self.figures.items() if other < name}
        formula = self.expand("amendment", Scope.of(ranging))
        return f"amend {name}{self.subscripts(head)} = {formula}\n"

    @staticmethod
    def subscripts(texts):
        return f"[{', '.join(texts)}]" if texts else ""

    def expand(self, rule, scope):
        if rule in ("level", "amount"):
            scope = evolve(scope, depth=scope.depth + 1)
            rule = "datum" if scope.depth > _DEEPEST - scope.aggregates else rule
        elif rule == "condition" and scope.depth + scope.aggregates > _DEEPEST:
            return self.fill("{datum} {order} {datum2}", scope)
        elif rule in ("total", "aggregate") and scope.aggregates > 1:
            rule = "datum"
        tags = self.tags | ({"risky"} if self.random.random() < self.risk else set())
        lines = [line.rpartition("| ") for line in GRAMMAR[rule]]
        line = self.pick(*(line for needs, _, line in lines if set(needs.split()) <= tags))
        return self.fill(line, evolve(scope, depth=scope.depth + (rule == "condition")))

    def fill(self, line, scope):
        fields = dict.fromkeys(field for _, field, _, _ in Formatter().parse(line) if field)
        over = next((field for field in fields if field in _ROWS), None)
        inner = self.inside_aggregate(scope, _ROWS[over]) if over else scope
        for field in fields:
            rule = field.rstrip("23")
            prefix, _, rest = rule.partition("_")
            if rule in _ROWS:
                fields[field] = ", ".join(map(self.ranging, inner.row))
            elif prefix == "row":
                fields[field] = self.expand(rest, inner)
            elif rest and set(prefix) <= set(_INDEX_OF):
                fields[field] = self.expand(rest, Scope.of(prefix))
            else:
                fields[field] = self.word(rule, scope) or self.expand(rule, scope)
        return line.format_map(fields)

    def ranging(self, variable):
        index = "T" if variable.startswith("s") else "P"
        return f"{variable} in {self.pick(*[index] * 7, f'Some{index}')}"

    def inside_aggregate(self, scope, rows):
        number = scope.aggregates + 1
        row = tuple(f"{letter}{number}" for letter in self.pick(*rows))
        times, plants = (tuple(v for v in row if v[0] == letter) for letter in "sq")
        return evolve(
            scope, times=scope.times + times, plants=scope.plants + plants, row=row,
            aggregates=number,
        )  # fmt: skip

    def word(self, rule, scope):
        """What depends on the scope or on the axis. None for a rule of the grammar."""
        axis, step = self.axis, self.axis.steps[0]

        def own(time):
            return self.name + self.subscripts([*scope.plants[:1], time])

        match rule:
            case "s" | "t" | "i":
                return self.subscript(scope.times, scope, rule, "last(T)")
            case "q" | "p" | "j":
                return self.subscript(scope.plants, scope, rule, "first(P)")
            case "d":
                return scope.periods[0] if scope.periods else "last(D)"
            case "figure" if self.figures:
                name = self.pick(*self.figures)
                letters = [{"t": "i", "p": "j", "d": "d"}[v] for v in self.figures[name]]
                return name + self.subscripts([self.word(letter, scope) for letter in letters])
        return {
            "figure": "fee", "name": self.name, "step": step, "middle": axis.members[2],
            "span": self.pick(*axis.steps), "own_z": own("z"), "previous": own(f"t - {step}"),
            "following": own(f"t + {step}"), "own_before_that": own(f"t - 2 * {step}"),
        }.get(rule)  # fmt: skip

    def subscript(self, variables, scope, letter, constant):
        inner = [v for v in variables if v in scope.row]
        outer = [v for v in variables if v not in scope.row]
        if letter in "ij":
            return self.pick(*(inner * 3 + outer or [constant]))
        # An aggregate that lacks the subscript gets the outer one, so that `some` still holds.
        choices = inner if letter in "sq" and inner else outer[-1:]
        return self.pick(*(choices or [constant]))


def generate(seed):
    return Generator(seed).program()


def seeds(quick, slow):
    """Seeds for `make test`, then more for `make test-slow`. SEEDS=1000-3000 takes their place."""
    if asked := os.environ.get("SEEDS"):
        first, _, last = asked.partition("-")
        return range(int(first), int(last or first) + 1)
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]
