import pandas as pd

from protrel.report.recommendation import comparison_sentences, discounting_sentences


def sentences(**columns):
    """The base loses 100 MWh a year. A line saves 40 of them for 1,000, and relays save 30 for 100."""
    table = {"ens_saved_mwh_per_year": [0.0, 40, 30], "cost": [0.0, 1000, 100]} | columns
    comparison = pd.DataFrame(table, ["base", "Line", "Relays"])
    return comparison_sentences(
        comparison.assign(ens_mwh_per_year=100 - comparison.ens_saved_mwh_per_year), "EUR"
    )


def test_without_prices_it_names_the_largest_saving_and_the_cheapest():
    assert sentences() == [
        "The alternative that saves most energy is “Line”: it saves 40 MWh a year, 40 % of today's loss,"
        " for a cost of 1,000 EUR.",
        "“Relays” saves most for its cost: it saves 30 MWh a year, 30 % of today's loss,"
        " for a cost of 100 EUR.",
    ]


def test_what_saves_most_money_is_named_too():
    assert sentences(interruption_cost_saved_per_year=[0.0, 4, 900])[1].startswith(
        "“Relays” saves most money"
    )


def test_the_net_present_value_decides():
    assert sentences(net_present_value=[0.0, -600, 200])[0] == (
        "Choose “Relays”, which has the highest net present value, 200 EUR."
    )
    assert sentences(net_present_value=[0.0, -600, -5])[0].startswith("No alternative pays for itself")


def test_the_second_best_is_named_if_it_pays_too():
    assert sentences(net_present_value=[0.0, 210, 200])[-1] == (
        "The next best is “Relays”, with a net present value of 200 EUR for a cost of 100 EUR."
    )
    assert "next best" not in " ".join(sentences(net_present_value=[0.0, 210, -1]))


def test_no_saving_and_savings_that_sampling_cannot_tell_apart():
    assert sentences(ens_saved_mwh_per_year=[0.0, -1, 0]) == ["None of the alternatives saves energy."]
    caution = "The savings of “Line” and “Relays” are within two standard errors of each other."
    assert caution in sentences(ens_saved_std_error_mwh_per_year=[0.0, 4, 4])
    assert caution not in sentences(ens_saved_std_error_mwh_per_year=[0.0, 3, 3])


def test_what_does_not_pay_is_not_said_to_pay_back():
    text = " ".join(sentences(net_present_value=[0.0, -600, 200], payback_years=[None, 22, 1]))
    assert "It pays back in 1 year." in text and "22" not in text
    assert "It does not pay: its net present value is -600 EUR." in text


def test_the_second_best_is_not_named_twice():
    found = sentences(net_present_value=[0.0, 200, 210])
    assert found[-1] == "Its net present value is the next best, 200 EUR."
    assert "“Line”" in found[-2] and " ".join(found).count("“Line”") == 1


def test_lives_that_differ_are_given_by_name():
    table = pd.DataFrame(index=["base", "Line", "Relays"])
    table.attrs = {"discount_rate": 0.05, "life_years": 40, "own_lives": [("Relays", 20.0)]}
    period, lives = discounting_sentences(table)
    assert period.endswith("over 40 years.")
    assert lives.startswith("“Relays” lasts 20 years. What wears out within the 40 years is bought again")
