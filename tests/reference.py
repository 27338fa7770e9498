"""Random instances, and their answers by brute force. Nothing here uses nmin."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
from scipy.optimize import milp
from scipy.stats import chi2

FORMS = ("tree", "blocks", "gates", "negated", "plain network", "network", "cutsets")


class Reference:
    """An instance file's meaning, worked out by trying every state."""

    def __init__(self, document, top=None):
        self.document = document
        self.logic = document.get("blocks") or document.get("gates") or {}
        self.tops = [claim["top"] for claim in document.get("claims", [])] or [top or "g0"]
        self.names = sorted(self._components())
        groups = {}
        for name in self.names:
            if not self.setting(name, "assume"):
                groups.setdefault(self.setting(name, "identical") or name, set()).add(name)
        self.units = list(groups.values())
        self.states = [
            frozenset().union(*chosen)
            for size in range(len(self.units) + 1)
            for chosen in itertools.combinations(self.units, size)
        ]
        self.failing = {t: [s for s in self.states if self.fails(s, t)] for t in self.tops}

    def _components(self):
        if network := self.document.get("network"):
            nodes = {node for edge in network["edges"] for node in edge}
            nodes -= {"in", "out", *network.get("junctions", [])}
            return {network.get("repeats", {}).get(node, node) for node in nodes}
        if "cutsets" in self.document:
            return {name for cutset in self.document["cutsets"] for name in cutset}
        reached = list(self.tops)
        for name in reached:
            reached += inputs_of(self.logic[name]) if name in self.logic else []
        return set(reached) - set(self.logic)

    def setting(self, name, key, usual=None):
        settings = self.document.get("components", {})
        own = settings.get(name, {})
        twins = (s for s in settings.values() if s.get("identical") == own.get("identical", ""))
        if key == "assume" and any(twin.get("assume") == "failed" for twin in twins):
            return "failed"
        return own.get(key, self.document.get("defaults", {}).get(key, usual))

    def fails(self, state, top="g0"):
        down = set(state) | {n for n in self.names if self.setting(n, "assume") == "failed"}
        if "cutsets" in self.document:
            return any(down >= set(cutset) for cutset in self.document["cutsets"])
        if "network" in self.document:
            return "out" not in live_nodes(self.document["network"], down)
        return self._gate_fails(top, down)

    def _gate_fails(self, name, down):
        if name not in self.logic:
            return name in down
        gate = self.logic[name]
        failed = [self._gate_fails(child, down) for child in inputs_of(gate)]
        if "need" in gate:
            return failed.count(False) < gate["need"]
        if "atleast" in gate:
            return sum(failed) >= gate["atleast"]
        if "xor" in gate:
            return sum(failed) % 2 == 1
        if "not" in gate:
            return not failed[0]
        return any(failed) if "series" in gate or "or" in gate else all(failed)

    @property
    def is_proper(self):
        return all(states and frozenset() not in states for states in self.failing.values())

    def cutsets(self, top=None):
        return minimal(self.failing[top or self.tops[0]])

    def paths(self):
        cutsets = self.cutsets()
        return minimal([s for s in self.states if all(s & cutset for cutset in cutsets)])

    def n_min(self, plan, top=None):
        tests = {n: plan.get(n, 0) + self.setting(n, "done", 0) for n in self.names}
        return min(sum(tests[n] for n in state) for state in self.failing[top or self.tops[0]])

    def price(self, name, key):
        return Fraction(str(self.setting(name, key, 1 if key == "cost" else 0)))

    def cost(self, plan):
        return sum(
            self.price(c, "cost") * n + self.price(c, "setup_cost") for c, n in plan.items() if n
        )

    def keeps_limits(self, plan):
        return all(
            self.setting(c, "min_tests", 0) <= plan[c] <= self.setting(c, "max_tests", math.inf)
            for c in self.names
        )

    def required(self):
        """Return each claim's top and the N_min that its target needs."""
        needs = []
        for top, claim in zip(self.tops, self.document.get("claims", [{}]), strict=True):
            keys = self.document | claim
            freedom = 2 * keys.get("allowed_failures", 0) + 2
            numerator = chi2.ppf(keys.get("confidence", 0.95), freedom) / 2
            needs.append((top, math.ceil(numerator / keys["target_pfd"])))
        return needs

    def optimum(self):
        """Return the best N_min or least cost, or None: HiGHS, for each choice of set-ups."""
        ranges = []
        for name in self.names:
            low, high = self.setting(name, "min_tests", 0), self.setting(name, "max_tests", 10**11)
            either = self.price(name, "setup_cost") and not low and high
            ranges.append([(0, 0), (1, high)] if either else [(low, high)])
        values = [self._optimum_within(choice) for choice in itertools.product(*ranges)]
        best = max if "budget" in self.document else min
        return best((value for value in values if value is not None), default=None)

    def _optimum_within(self, ranges):
        """The last variable is N_min; money is in cents."""
        paid = [name for name, (low, _) in zip(self.names, ranges, strict=True) if low]
        setups = sum(self.price(name, "setup_cost") for name in paid)
        cents = np.array([*(int(100 * self.price(name, "cost")) for name in self.names), 0])
        by_budget = "budget" in self.document
        rows, least = [], []
        for top, need in [(self.tops[0], 0)] if by_budget else self.required():
            for cutset in self.cutsets(top):
                rows.append([*(name in cutset for name in self.names), -1])
                least.append(need - sum(self.setting(name, "done", 0) for name in cutset))
        objective = cents
        if by_budget:
            rows.append(-cents)
            least.append(int(100 * (setups - self.document["budget"])))
            objective = np.array([0] * len(self.names) + [-1])
        best = solve_in_integers(objective, rows, least, [*ranges, (0, 10**11 * by_budget)])
        if best is None:
            return None
        return int(best[-1]) if by_budget else Fraction(int(cents @ best), 100) + setups


def solve_in_integers(objective, rows, least, ranges):
    """Minimise about the rounded linear optimum, where the numbers are small enough for HiGHS."""
    rows, least, ranges = (np.array(part, dtype=np.int64) for part in (rows, least, ranges))
    relaxed = milp(objective, constraints=(rows, least, np.inf), bounds=tuple(ranges.T))
    if relaxed.x is None:
        return None
    origin = np.round(relaxed.x).astype(np.int64)
    found = milp(
        objective,
        integrality=1,
        constraints=(rows, least - rows @ origin, np.inf),
        bounds=tuple((ranges.T - origin).clip(-2000, 2000)),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    best = origin + np.round(found.x).astype(np.int64)
    assert found.status == 0 and (rows @ best >= least).all()
    return best


def inputs_of(gate):
    (value,) = (value for value in gate.values() if not isinstance(value, int))
    return [value] if isinstance(value, str) else list(value)


def minimal(sets):
    return {s for s in sets if not any(other < s for other in sets)}


def live_nodes(network, down):
    edges = {tuple(edge) for edge in network["edges"]}
    if not network.get("directed", True):
        edges |= {(head, tail) for tail, head in edges}
    live = {"in"}
    while True:
        fed = {
            node
            for _, node in edges
            if network.get("repeats", {}).get(node, node) not in down
            and sum((tail, node) in edges for tail in live) >= network.get("need", {}).get(node, 1)
        }
        if fed <= live:
            return live
        live |= fed


def random_structure(rng, form, size):
    names = [f"c{i}" for i in range(size)]
    if form == "cutsets":
        return {
            form: [
                rng.sample(names, rng.randint(1, min(4, size))) for _ in range(rng.randint(1, 9))
            ]
        }
    if "network" in form:
        return {"network": _random_network(rng, names, plain=form == "plain network")}
    key = "blocks" if form in ("tree", "blocks") else "gates"
    unused, known, logic = list(names), list(names), {}
    while len(unused) > 1 or not logic:
        rng.shuffle(unused)
        inputs = [unused.pop() for _ in range(min(len(unused), rng.randint(2, 4)))]
        if form != "tree":
            inputs += rng.sample(known, rng.randint(0, 2))
        if form == "negated" and rng.random() < 0.5:
            logic[f"n{len(logic)}"] = {"not": rng.choice(known)}
            inputs.append(next(reversed(logic)))
        name = f"g{len(logic) + 1}" if unused else "g0"
        vote = {"need" if key == "blocks" else "atleast": rng.randint(1, len(inputs)), "of": inputs}
        kinds = (
            ["series", "parallel"]
            if key == "blocks"
            else ["or", "and", *["xor"] * (form == "negated")]
        )
        logic[name] = vote if rng.random() < 0.45 else {rng.choice(kinds): inputs}
        unused.append(name)
        known.append(name)
    return {key: logic}


def _random_network(rng, names, plain):
    inner = [*names, "j1", "j2"]
    edges = {("in", node) for node in rng.sample(inner, 2)} | {
        (n, "out") for n in rng.sample(inner, 2)
    }
    edges |= {tuple(rng.sample(inner, 2)) for _ in range(2 * len(inner))}
    nodes = sorted({node for edge in edges for node in edge})
    network = {
        "source": "in",
        "sink": "out",
        "edges": sorted(map(list, edges)),
        "directed": rng.random() < 0.6,
        "junctions": [node for node in nodes if node.startswith("j")],
    }
    if not plain:
        crowded = [n for n in nodes if sum(head == n for _, head in edges) > 1]
        network["need"] = dict.fromkeys(
            rng.sample(crowded, min(len(crowded), rng.randint(0, 2))), 2
        )
        parts = [node for node in nodes if node in names]
        if len(parts) > 2 and rng.random() < 0.6:
            copy, original = rng.sample(parts, 2)
            network["repeats"] = {copy: original}
    return network


def random_settings(rng, names, scale):
    """Use each kind of setting in about half of the instances, so that they mix in every way."""
    makers = {
        "cost": lambda: rng.choice([1, 2, 3, 7, 0.1, 0.25, 2.5, 11.37]),
        "setup_cost": lambda: rng.choice([3, 40.5, rng.randint(0, scale)]),
        "min_tests": lambda: rng.choice([1, 5, rng.randint(0, scale // 20)]),
        "max_tests": lambda: rng.choice([0, 9, rng.randint(0, scale), rng.randint(0, scale // 4)]),
        "done": lambda: rng.choice([7, rng.randint(0, scale // 3)]),
        "identical": lambda: rng.choice(["x", "y"]),
        "assume": lambda: rng.choice(["works", "failed", None, None, None]),
    }
    used = [key for key in makers if rng.random() < 0.5]
    settings = {}
    for name in names:
        own = {key: makers[key]() for key in used if rng.random() < 0.45}
        own = {key: value for key, value in own.items() if value is not None}
        if "max_tests" in own:
            own["max_tests"] = max(own["max_tests"], own.get("min_tests", 0))
            own |= {"cost": 0} if rng.random() < 0.1 else {}
        settings[name] = own
    return settings


def random_instance(seed, form, *, goal=None, settings=False):
    """Return a proper instance as a document, with its reference."""
    rng = random.Random(f"{seed} {form} {goal}")
    while True:
        document = random_structure(rng, form, rng.randint(3, 7))
        scale = 10 ** rng.randint(1, 9)
        if goal == "budget":
            document["budget"] = rng.choice([0, scale, *(rng.randint(0, scale) for _ in range(6))])
        elif goal:
            document["confidence"] = rng.choice([0.7, 0.95, 0.99])
            document["allowed_failures"] = rng.choice([0, 0, 0, 1, 2])
            gates = sorted(set(document.get("blocks") or document.get("gates") or ()) - {"g0"})
            if goal == "claims" and gates:
                tops = ["g0", *rng.sample(gates, min(len(gates), rng.randint(1, 2)))]
                document["claims"] = [
                    {"top": t, "target_pfd": rng.choice([1, 2, 5]) / scale} for t in tops
                ]
            else:
                document["target_pfd"] = 1 / scale
        reference = Reference(document)
        if settings:
            document["components"] = random_settings(
                rng, reference.names, scale * (1 if goal == "budget" else 5)
            )
            reference = Reference(document)
        connected = "network" not in document or "out" in live_nodes(document["network"], ())
        if reference.is_proper and connected:
            return document, reference
