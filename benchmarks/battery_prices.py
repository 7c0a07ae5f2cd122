"""A year of dispatch that a battery links, with and without a price for each half-hour."""

from measuring import HERE, in_turn, print_table, pursuant


def report(repeats: int) -> None:
    cases = HERE / "cases"
    commands = {
        "without": pursuant(cases / "battery_year.rules", "cost"),
        "with": pursuant(cases / "battery_year_priced.rules", "mean_price"),
    }
    without, priced = (found.seconds for found in in_turn(commands, cases, repeats).values())
    verdict = "met" if priced <= 2 * without else "MISSED"
    row = [f"{without:.2f} s", f"{priced:.2f} s", f"{priced / without:.2f}", f"2: {verdict}"]
    print_table(["Without prices", "With 17,520 prices", "Ratio", "Target"], [row])
