"""The commands, their flags and their help. Values stay text; the library checks them."""

import argparse
from typing import Any, NoReturn

from nmin._errors import InputError
from nmin._version import __version__

_ABOUT = """\
Find how many tests each component of a protection system needs, prove the plan optimal, and
bound the system's probability of failure on demand (pfd) without assuming independent failures."""

_FILE = (
    "an instance (.toml, .json) or a model (.xml, .dft, .graphml, .gml, .csv, .tsv, .txt, .xlsx)"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would turn every new flag into a possible break.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _Once(argparse.Action):
    """Refuses a second value, which would silently replace the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            parser.error(f"{flag} is given twice")
        setattr(namespace, self.dest, values)


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="nmin",
        description=_ABOUT,
        epilog=_examples(
            "solve trip.toml --budget 30000",
            "compare tree.xml --budget 100000 --report plans.html",
            "bound trip.toml --plan campaign.csv",
        )
        + "\n\nexit status: 0 a proven bound; 1 no plan, or a rejected result; 2 bad input",
    )
    top.add_argument("--version", action="version", version=f"nmin {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_planning(commands)
    _add_inspection(commands)
    _add_bayes(commands)
    _add_life(commands)
    _add_risk(commands)
    return top


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  nmin {line}" for line in lines)


def _command(
    group: Any, name: str, job: str, *examples: str, saves: str = "RESULT.json", plots: bool = False
) -> Any:
    command = group.add_parser(
        name.split()[-1],
        help=job,
        description=f"{job[0].upper()}{job[1:]}.",
        epilog=_examples(*(f"{name} {e}" for e in examples)),
    )
    command.set_defaults(command=name)
    command.add_argument("--json", action="store_true", help="print the result as JSON")
    command.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"write {saves}; may be repeated",
    )
    if plots:
        command.add_argument("--plot", metavar="FILE", help="write a plot as .png, .svg or .pdf")
    command.add_argument(
        "-q",
        "--quiet",
        action="store_true",
        help="print only the claim, or with a file to write only warnings",
    )
    return command


def _flags(command: Any, title: str, **flags: str) -> Any:
    """Add flags that take one value each, described as "METAVAR: help"."""
    group = command.add_argument_group(title)
    for name, text in flags.items():
        metavar, _, explanation = text.partition(": ")
        group.add_argument(
            f"--{name.replace('_', '-')}",
            action=_Once if name in ("plan", "components") else "store",
            metavar=metavar,
            help=explanation,
        )
    return group


def _reading(command: Any, **more: str) -> None:
    _flags(
        command,
        "reading files",
        **more,
        encoding="NAME: the code page of files that are not Unicode, such as cp1251",
        decimal="point|comma: the decimal mark in tables, where 1,500 could mean either",
    )


def _instance(command: Any, *, goal: bool = True) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help=_FILE)
    goals = {
        "budget": "AMOUNT: the most to spend; with unit costs, the number of tests",
        "target_pfd": "PFD: the claim to support, in place of a budget",
        "confidence": "LEVEL: such as 0.99 (default 0.95)",
        "allowed_failures": "N: failures in all that the claim must survive (default 0)",
    }
    _flags(
        command,
        "the instance (these override the file)",
        **(goals if goal else {}),
        top="NAME: the block or gate to claim for",
        components="TABLE: a CSV or xlsx table of costs, limits and other settings",
    )
    _reading(
        command,
        source="NODE: in a graph, where the signal starts",
        sink="NODE: in a graph, where it must arrive",
        fails="nodes|links|both: in a graph, what the components are (default nodes)",
    )


def _search(command: Any, *, solver: bool = True, exact: bool = True) -> None:
    flags = (
        {"solver": "ortools|pulp: the solver of the integer program (default ortools)"}
        if solver
        else {}
    )
    group = _flags(
        command, "the search", **flags, time_limit="SECONDS: stop then with what is proven so far"
    )
    if exact:
        either = group.add_mutually_exclusive_group()
        either.add_argument("--no-exact", action="store_true", help="skip the exact bound")
        either.add_argument(
            "--exact-time",
            metavar="SECONDS",
            help="the time for the exact bound (default: as long as the plan took, or 5)",
        )
        command.add_argument(
            "--report", metavar="REPORT.html", help="write a report for a safety case"
        )


def _outlook(command: Any) -> None:
    _flags(
        command,
        "looking ahead",
        expected_pfd="PFD: show the chance of passing if each component has this pfd",
        demands="T: show the chance of no failure in so many demands in service",
    )


def _add_planning(commands: Any) -> None:
    plan = "PLAN.csv, PLAN.xlsx or RESULT.json"
    solve = _command(
        commands, "solve", "find the optimal plan",
        "trip.toml --budget 30000 -o plan.csv",
        "tree.xml --target-pfd 1e-4 --confidence 0.99 --components costs.csv -o result.json",
        saves=plan, plots=True,
    )  # fmt: skip
    compare = _command(
        commands, "compare", "set the even, single-path, balanced and optimal plans side by side",
        "trip.toml --budget 30000 --report plans.html", saves=plan, plots=True,
    )  # fmt: skip
    bound = _command(
        commands, "bound", "show what a given plan or a finished campaign supports",
        "trip.toml --plan campaign.csv --target-pfd 1e-3", saves=plan, plots=True,
    )  # fmt: skip
    bound.add_argument(
        "--plan",
        action=_Once,
        metavar="PLAN.csv",
        help=(
            "a table of component, tests and optionally failures; without it, only tests "
            "already done count"
        ),
    )
    frontier = _command(
        commands, "frontier", "find the best bound for each budget in a range",
        "trip.toml --budgets 10000:100000:10", "trip.toml --budgets 5000,20000 --plot frontier.png",
        saves="TABLE.csv, TABLE.xlsx or RESULT.json", plots=True,
    )  # fmt: skip
    frontier.add_argument(
        "--budgets",
        metavar="RANGE",
        help=(
            "FIRST:LAST:COUNT, or a list A,B,C (default: ten, up to twice the file's budget or "
            "its target's cost)"
        ),
    )
    for command in (solve, compare, bound, frontier):
        _instance(command)
        _search(command, solver=command is not bound)
    _outlook(solve)
    _outlook(bound)


def _add_inspection(commands: Any) -> None:
    sets = _command(
        commands,
        "sets",
        "list minimal cut sets and success paths, smallest first",
        "tree.xml --limit 20",
    )
    _instance(sets, goal=False)
    _flags(
        sets,
        "the search",
        limit="N: the most sets of each kind (default 1000)",
        time_limit="SECONDS: (default 60)",
    )

    verify = _command(
        commands,
        "verify",
        "check a saved result against the instance",
        "trip.toml result.json",
        saves="CHECKS.json",
    )
    _instance(verify)
    verify.add_argument("result", metavar="RESULT.json", help="what solve, bound or compare saved")
    _search(verify, solver=False, exact=False)

    export = _command(
        commands,
        "export",
        "write the integer program for another solver",
        "trip.toml -o model.lp",
        saves="MODEL.lp or MODEL.mps",
    )
    _instance(export)
    _search(export, exact=False)

    table = commands.add_parser(
        "components",
        help="write the components' settings as a table to fill in",
        epilog=_examples("components tree.xml -o costs.xlsx"),
    )
    table.set_defaults(command="components")
    table.add_argument(
        "-o", "--output", required=True, metavar="TABLE", help="a .csv, .tsv or .xlsx file"
    )
    _instance(table, goal=False)

    schema = commands.add_parser(
        "schema",
        help="print the JSON Schema of instances or of results",
        epilog=_examples("schema instance"),
    )
    schema.set_defaults(command="schema")
    schema.add_argument("kind", choices=("instance", "result"))


def _add_bayes(commands: Any) -> None:
    bayes = _command(
        commands,
        "bayes",
        "assess a campaign the Bayesian way, assuming independence",
        "trip.toml --plan campaign.csv --demands 100",
        plots=True,
    )
    _instance(bayes, goal=False)
    _flags(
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
    survival = _command(
        commands,
        "survival",
        "bound the chance of no failure in service",
        "--demands 500 --mean-pfd 1e-4",
    )
    _flags(
        survival,
        "what is known",
        mean_pfd="PFD: the mean of an uncertain pfd",
        pfd_bound="PFD: or a confidence bound on it",
        confidence="LEVEL: that bound's confidence",
    ).add_argument("--demands", required=True, metavar="T", help="the demands in service")


def _family(commands: Any, name: str, job: str, example: str) -> Any:
    family = commands.add_parser(
        name, help=job, description=f"{job.capitalize()}.", epilog=_examples(example)
    )
    return family.add_subparsers(title="commands", metavar="COMMAND", required=True)


def _add_life(commands: Any) -> None:
    life = _family(commands, "life", "plan life tests and fit life data", "life plan vehicle.toml")
    plan = _command(
        life, "life plan", "find the cheapest life test for a Weibull reliability requirement",
        "vehicle.toml --allowed-failures 1",
        "--reliability 0.95 --mission 1e5 --shape 3 --unit-cost 20000 --time-cost 1.45",
        plots=True,
    )  # fmt: skip
    plan.add_argument("path", nargs="?", metavar="FILE", help="a TOML file with the keys below")
    _flags(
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
    fit = _command(
        life,
        "life fit",
        "fit and check an exponential life, and bound it under a rising hazard",
        "lives.csv --at 100",
        plots=True,
    )
    fit.add_argument(
        "path", metavar="DATA.csv", help="a table of time, and optionally failed and set"
    )
    _flags(
        fit,
        "the fit",
        confidence="LEVEL: (default 0.95)",
        at="TIME: show the band at this time",
        seed="N: (default 0)",
    )
    _reading(fit)


def _add_risk(commands: Any) -> None:
    risk = _family(
        commands, "risk", "turn a pfd into loss exceedance curves", "risk curve losses.toml"
    )
    bands = {
        "confidence": "LEVEL: of the bands (default 0.95)",
        "tail_factor": "C: the tail band is C x estimate + d (default 2)",
    }
    curve = _command(
        risk,
        "risk curve",
        "simulate the yearly and per-accident curves, with their bands",
        "losses.toml --result result.json --scale-mean 2",
        plots=True,
    )
    curve.add_argument(
        "path", metavar="FILE", help="a TOML file with demands_per_year, pfd and losses"
    )
    _flags(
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
    _flags(
        curve,
        "the simulation",
        levels="A,B,C: the losses to report",
        samples="N: (default 100000)",
        seed="N: (default 0)",
        **bands,
    )
    dominates = _command(
        risk,
        "risk dominates",
        "check that one model's curves lie nowhere below another's",
        "pessimistic.toml losses.toml",
    )
    dominates.add_argument("paths", nargs=2, metavar="FILE")
    sizes = _command(
        risk,
        "risk sizes",
        "show how many samples each band needs",
        "--precision 1e-4 --confidence 0.99",
    )
    _flags(sizes, "the statement", **bands).add_argument(
        "--precision", required=True, metavar="P", help="the tail probability of interest"
    )
