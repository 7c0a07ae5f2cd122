"""Any paper announces its amendments and overrides, and a later case's shows what bears on it."""

import pytest

import pursuant
from papers.reading import first_page, section, words_of

RULEBOOK = """
    source ACT "An Act"
    clause ACT 1 "The cap"
    > The cap is twice the cost.
    index Fuel = "gas", "oil"
    input cost[f in Fuel] : number "Cost"
    input loss : number "Loss"
    input fee : number "Fee"
    factor : number "Loss factor" = loss
    cap : number "Price cap" = 2 * cost["gas"] * factor + fee
      reading "Twice is read as exactly twice."
    expect 2 * 3 = 6
"""
EARLIER = """
    use "rulebook.rules"
    date 2013-07-01
    report reference "D-2013"
    report issuer "An Authority"
    clause ACT Table 13
    table
      | Fuel | cost |
      | gas  | 10   |
      | oil  | 20   |
    set fee = 7
      reading "The fee is misprinted."
    expect fee = 7
    assumption "The loss is guessed."
    guess : number = 1.5
      reading "The guess is a round one."
    set loss = guess
      reading "The loss is smudged."
"""
LATER = """
    use "earlier.rules"
    date 2014-07-01
    clause ACT Table 14
    set loss = 1.1
    set cost["gas"] = 11
    expect cap = 31.2
"""
TEMPLATE = """
    {% import "macros.md.j2" as paper %}
    {{ paper.opening() }}
    ## Decision
    {{ table("factor", "cap") }}
    {{ prose("ACT 1") }}
    {% call paper.unless_amended("cap") %}
    It is double.
    {% endcall %}
    {{ step("cap") }}
    {{ paper.appendices() }}
"""
AMENDED = 'use "earlier.rules"\nclause ACT 9\namend cap = '


@pytest.fixture
def paper(write):
    write(RULEBOOK, "rulebook.rules")
    write(EARLIER, "earlier.rules")

    def paper(rules, template=TEMPLATE, **options):
        return words_of(pursuant.load(write(rules), **options), write(template, "paper.md.j2"))

    return paper


@pytest.mark.parametrize(
    ("template", "before"),
    [
        ("# Title\nLong words.\n## Next", "# Title"),
        ("Title\n=====\n{{ subtitle('Small') }}\nLong words.", "Small"),
        ("No title.\n\nLong words.", "D-2013"),
    ],
)
def test_any_template_announces_amendments_and_overrides_first(paper, template, before):
    text = paper(AMENDED + "5", template, set=["fee=8"])
    opening, _, rest = text.partition(" This case amends the formula for Price cap (ACT 9). ")
    assert before in opening
    assert rest.index("- fee = 8") < rest.index("Long words.")


def test_an_override_that_the_template_lists_is_not_listed_again(paper):
    template = "# Title\n{% for change in case.changes %}{{ change }}{% endfor %}"
    assert paper('use "earlier.rules"', template, set=["fee=8"]).count("fee = 8") == 1


def test_other_draws_are_announced_only_where_something_is_sampled(paper):
    sampled = 'use "earlier.rules"\nclause ACT 2\nseed 3\nm = mean(x)\nx ~ uniform(0, 1)'
    assert "the seed is 4, not 3" in paper(sampled, "# Title", seed=4)
    assert "departs" not in paper(sampled, "# Title", seed=3)
    assert "departs" not in paper('use "earlier.rules"', "# Title", seed=4)


def test_an_amendment_beneath_another_or_in_a_case_that_is_read_is_announced(paper, write):
    write(AMENDED + "original + 1", "first.rules")
    stacked = paper('use "first.rules"\nclause ACT 10\namend cap = original * 2')
    assert "Price cap (ACT 10; ACT 9)" in first_page(stacked)
    other = 'use "first.rules" as old\nsource B "B"\nclause B 1\nx = old.'
    assert "Price cap, of another case (ACT 9)" in paper(other + "cap", "# Title")
    assert "amends" not in paper(other + "factor", "# Title")


def test_words_about_a_formula_give_way_to_its_amendment(paper):
    plain, amended = paper('use "earlier.rules"'), paper(AMENDED + "5")
    assert "It is double." in plain and "amend" not in plain.lower()
    assert "It is double." not in amended
    assert "twice the cost. This case amends the formula for “Price cap” (ACT 9)." in amended
    assert "This amends the formula of ACT 1" in section(amended, "Amendments")


def test_an_amendment_of_an_assumed_formula_says_so(paper):
    text = paper('use "earlier.rules"\nclause ACT 9\namend guess = 2')
    assert "This amends the formula of an assumption:" in text


def test_a_reading_stays_only_while_its_formula_counts(paper):
    assert "exactly twice" not in paper(AMENDED + "5")
    assert "exactly twice" in section(paper(AMENDED + "min(original, 5)"), "Readings")


def test_a_template_can_ask_what_is_amended_and_what_a_figure_rests_on(paper):
    template = """
        ## Answers
        {{ amended() | join }}, {{ amended("factor", "cap") | join }},
        {{ amended("cap", since="guess") | length }}, {{ amended("cap", since="new") | length }},
        {{ rests_on("cap", "loss") }}, {{ rests_on("cap", "fee") }}
    """
    text = paper(AMENDED + "new * factor\nnew = 2", template)
    assert section(text, "Answers") == "cap, cap, 1, 0, True, False"


def test_a_later_case_shows_only_what_bears_on_it(paper):
    earlier, later = paper('use "earlier.rules"'), paper(LATER)
    for words in "smudged", "round one", "is guessed", "Of 2 published", "D-2013":
        assert words in earlier
    for words in "smudged", "round one", "is guessed", "D-2013":
        assert words not in later
    assert "The fee is misprinted." in later and "An Authority" in later
    assert "| Loss factor | 1.1 | ACT Table 14 |" in later
    compared = section(later, "Computed against published")
    assert "Of 2 published" in compared and "Price cap" in compared and "Fee" not in compared


@pytest.mark.parametrize("before", ["", '{{ figure("cap") }}', '{{ figure("fee") }}'])
def test_an_earlier_cases_extra_rules_are_left_out_whatever_was_shown_first(paper, write, before):
    write('clause ACT 3\ninput fee : number "Fee"', "fees.rules")
    book = RULEBOOK.replace(
        'input fee : number "Fee"', 'use "fees.rules"\n    report "paper.md.j2"'
    )
    write(book + '    assumption "A floor is wanted."\n    floor = cap / 2', "rulebook.rules")
    write('use "rulebook.rules"\nassumption "It was rounded."\ngap = cap - 37', "extra.rules")
    write(EARLIER + '    use "extra.rules"', "earlier.rules")
    text = paper(LATER, f"# Title\n{before}\n\n{{{{ assumptions() }}}}")
    assert "A floor is wanted" in text and "It was rounded" not in text


def test_a_later_case_lists_what_it_carries_over(paper):
    carried = section(paper(LATER), "Inputs carried over")
    assert "dated 1 July 2013" in carried
    assert carried.endswith("| ACT Table 13 | Cost (oil); Fee: 7 |")
    undated = paper('use "earlier.rules"\nclause ACT Table 14\nset fee = 8')
    assert "| ACT Table 13 | Cost |" in section(undated, "Inputs carried over")
    assert "carried over" not in paper('use "earlier.rules"', set=["fee=8"], date="2015-01-01")


def test_a_value_that_is_worked_out_afresh_is_not_listed_as_simply_kept(paper, write):
    write('use "rulebook.rules"\nclause ACT 2\nset loss = 1\nset fee = 2 * loss', "first.rules")
    write('use "first.rules"\nclause ACT 2\nset cost[f in Fuel] = 1', "second.rules")
    carried = section(
        paper('use "second.rules"\nclause ACT 3\nset loss = 3'), "Inputs carried over"
    )
    assert "Fee (by formula): 6" in carried


def test_the_next_review_of_the_price_limits_is_not_compared_with_the_last(write):
    rules = """
        use "wem/price_limits/review_2013"
        source Review "A later review"
        date 2014-06-01
        samples 500
        clause Review Table 3
        set spot_gas_price ~ lognormal(p10: 5.50 AUD/GJ, p90: 12.50 AUD/GJ)
        set LF["Pinjar"] = 1.0312
        set carbon_price = 25.40 AUD/tCO2e
    """
    text = words_of(pursuant.load(write(rules)))
    assert "charged at $25.40/tCO2e (Review Table 3)" in text
    assert "1.0312 at Pinjar (Review Table 3), and 1.2429 at Parkeston (SKM Appendix D)" in text
    assert "| Loss Factor | | 1.0312 | 1.0312 | Review Table 3 |" in text
    assert "rows of the table have slipped" not in text
    assert "published figures" not in text and "$305" not in text
    assert "gives no sampling error" not in text
    carried = section(text, "Inputs carried over")
    assert "Marginal loss factor (Parkeston)" in carried and "Spot gas price" not in carried


def test_data_that_the_command_line_replaces_is_not_carried_over(paper, write):
    write("Fuel,Cost\ngas,1\noil,2\n", "old.csv")
    read = 'read costs from "old.csv"\n  Fuel = "Fuel"\n  cost = "Cost"'
    write(f'use "rulebook.rules"\nclause ACT 2\nset fee = 1\nset loss = 1\n{read}', "first.rules")
    later = 'use "first.rules"\nclause ACT 3\nset fee = 2'
    assert "Cost" in section(paper(later), "Inputs carried over")
    other = write("Fuel,Cost\ngas,3\noil,4\n", "new.csv")
    carried = section(paper(later, read={"costs": other}), "Inputs carried over")
    assert "Loss: 1" in carried and "Cost" not in carried


@pytest.mark.parametrize(
    ("earlier", "later", "title"),
    [
        ("Cap for 2013", "date 2014-07-01", "The cap"),
        ("Cap for 2013", 'date 2014-07-01\ntitle "Cap for 2014"', "Cap for 2014"),
        ("Cap for 2013", "clause ACT 2\nset fee = 8", "Cap for 2013"),
        ("Yearly cap", "date 2014-07-01", "Yearly cap"),
    ],
)
def test_a_title_with_a_year_does_not_pass_to_a_new_date(paper, write, earlier, later, title):
    write(f'{RULEBOOK}    title "The cap"', "rulebook.rules")
    write(f'{EARLIER}    title "{earlier}"', "earlier.rules")
    assert f"# {title} " in paper(f'use "earlier.rules"\n{later}')


def test_a_grant_for_one_unit_speaks_of_one(write):
    case = pursuant.load(
        write('use "singapore/ccgt_grant/two_units_example"'), set=["units_supported=1"]
    )
    text = words_of(case)
    assert "1 advanced CCGT (" in text and "advanced CCGT." in section(text, "Decision")
