"""The commands and flags of the companion methods."""

from typing import Any

from nmin._cli.flags import (
    add_command,
    add_flags,
    add_instance,
    add_reading,
    examples,
)


def add_methods(commands: Any) -> None:
    _add_bayes(commands)
    _add_life(commands)
    _add_risk(commands)


def _add_bayes(commands: Any) -> None:
    bayes = add_command(
        commands,
        "bayes",
        "assess a campaign the Bayesian way, assuming independence",
        "trip.toml --plan campaign.csv --demands 100",
        plots=True,
    )
    add_instance(bayes, goal=False)
    add_flags(
        bayes,
        "the assessment",
        plan=(
            "PLAN.csv: a table of component, tests, and optionally failures, prior_tests and "
            "prior_failures"
        ),
        prior="A,B: the beta distribution that each pfd starts from (default 1,1)",
        confidence="LEVEL: for the quantile and the conservative bound (default 0.95)",
        demands="T: show the chance of no failure in so many demands in service",
        samples="N: (default 100000, fewer for large structures)",
        seed="N: (default 0)",
    )
    survival = add_command(
        commands,
        "survival",
        "bound the chance of no failure in service",
        "--demands 500 --mean-pfd 1e-4",
    )
    add_flags(
        survival,
        "what is known",
        mean_pfd="PFD: the mean of an uncertain pfd",
        pfd_bound="PFD: or a confidence bound on it",
        confidence="LEVEL: that bound's confidence",
    ).add_argument("--demands", required=True, metavar="T", help="the demands in service")


def _family(commands: Any, name: str, job: str, example: str) -> Any:
    family = commands.add_parser(
        name, help=job, description=f"{job.capitalize()}.", epilog=examples(example)
    )
    return family.add_subparsers(title="commands", metavar="COMMAND", required=True)


def _add_life(commands: Any) -> None:
    life = _family(commands, "life", "plan life tests and fit life data", "life plan vehicle.toml")
    plan = add_command(
        life, "life plan", "find the cheapest life test for a Weibull reliability requirement",
        "vehicle.toml --allowed-failures 1",
        "--reliability 0.95 --mission 1e5 --shape 3 --unit-cost 20000 --time-cost 1.45",
        plots=True,
    )  # fmt: skip
    plan.add_argument("path", nargs="?", metavar="FILE", help="a TOML file with the keys below")
    add_flags(
        plan,
        "the requirement and the test (these override the file)",
        reliability="R: the reliability to show",
        mission="TIME: the life at which it is required",
        shape="BETA: the Weibull shape, taken as known",
        confidence="LEVEL: (default 0.95)",
        allowed_failures="N: (default 0)",
        unit_cost="AMOUNT: for each unit on test",
        time_cost="AMOUNT: for each unit of the test's length",
        unit_time_cost="AMOUNT: for each unit of length, on each unit",
        max_units="N: the most units to be had",
        max_length="TIME: the longest test",
        prior_failures="A: a gamma prior that is worth A failures",
        prior_missions="B: in B missions",
        expected_reliability="R: also show the chance of passing for such a design",
    )
    fit = add_command(
        life,
        "life fit",
        "fit and check an exponential life, and bound it under a rising hazard",
        "lives.csv --at 100",
        plots=True,
    )
    fit.add_argument(
        "path", metavar="DATA.csv", help="a table of time, and optionally failed and set"
    )
    add_flags(
        fit,
        "the fit",
        confidence="LEVEL: (default 0.95)",
        at="TIME: show the band at this time",
        seed="N: (default 0)",
    )
    add_reading(fit)


def _add_risk(commands: Any) -> None:
    risk = _family(
        commands, "risk", "turn a pfd into loss exceedance curves", "risk curve losses.toml"
    )
    bands = {
        "confidence": "LEVEL: of the bands (default 0.95)",
        "tail_factor": "C: the tail band is C x estimate + d (default 2)",
    }
    curve = add_command(
        risk,
        "risk curve",
        "simulate the yearly and per-accident curves, with their bands",
        "losses.toml --result result.json --scale-mean 2",
        plots=True,
    )
    curve.add_argument(
        "path", metavar="FILE", help="a TOML file with demands_per_year, pfd and losses"
    )
    add_flags(
        curve,
        "the model (these override the file)",
        demands_per_year="RATE: the mean number of demands",
        pfd="PFD: the chance that a demand becomes an accident",
        result="RESULT.json: take the pfd from a saved result",
        top="NAME: which of its claims",
        **{
            f"scale_{key}": f"FACTOR: multiply {what}"
            for key, what in {
                "demands": "the demands",
                "pfd": "the pfd",
                "mean": "each mean loss",
                "sd": "each loss's deviation",
            }.items()
        },
    )
    add_flags(
        curve,
        "the simulation",
        levels="A,B,C: the losses to report",
        samples="N: (default 100000)",
        seed="N: (default 0)",
        **bands,
    )
    dominates = add_command(
        risk,
        "risk dominates",
        "check that one model's curves lie nowhere below another's",
        "pessimistic.toml losses.toml",
    )
    dominates.add_argument("paths", nargs=2, metavar="FILE")
    sizes = add_command(
        risk,
        "risk sizes",
        "show how many samples each band needs",
        "--precision 1e-4 --confidence 0.99",
    )
    add_flags(sizes, "the statement", **bands).add_argument(
        "--precision", required=True, metavar="P", help="the tail probability of interest"
    )
