"""Open-PSA, Galileo, cut set lists and graph files."""

import itertools
import random

import networkx as nx
import openpyxl
import pytest

import nmin

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def gate(name, formula, more=""):
    return f'<define-gate name="{name}" {more}>{formula}</define-gate>'


def mef(tree, rest=""):
    return (
        f"<opsa-mef {XI}>\n<define-fault-tree "
        f'name="FT">\n{tree}</define-fault-tree>{rest}</opsa-mef>'
    )


def cutsets(path, **keys):
    return {" ".join(sorted(names)) for names in nmin.sets(path, **keys).cutsets}


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (f"<and>{A}<or>{B}{C}</or></and>", lambda a, b, c: a and (b or c)),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<iff>{A}{B}{C}</iff>", lambda a, b, c: (a == b) == c),
        (f"<nand>{A}{B}{C}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{A}{B}{C}</nor>", lambda a, b, c: not (a or b or c)),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: not a or b),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda *x: 1 <= sum(x) <= 2),
        (f'<cardinality min="0" max="3">{A}{B}{C}</cardinality>', lambda *x: True),
        (f'<or><constant value="false"/><not>{A}</not></or>', lambda a, b, c: not a),
        (
            '<and><event name="a"/><event name="b" type="basic-event"/></and>',
            lambda a, b, c: a and b,
        ),
    ],
)
def test_each_connective_has_its_truth_table(write, formula, truth):
    # The top is "x and the formula, or y", with a, b and c fixed in every way.
    top = (
        f'<or><and><event name="x"/>{formula}</and><and><event name="y"/><or>{A}{B}{C}<constant '
        'value="true"/></or></and></or>'
    )
    path = write(mef(gate("top", f"<label>Top</label><attributes/>{top}")), "m.xml")
    for state in itertools.product([False, True], repeat=3):
        fixed = {
            n: {"assume": "failed" if down else "works"}
            for n, down in zip("abc", state, strict=True)
        }
        assert ("x" in cutsets(path, components=fixed)) == truth(*state)


def test_house_events_are_false_by_default(write):
    houses = (
        '<define-house-event name="off"/><define-house-event name="on"><constant '
        'value="true"/></define-house-event>'
    )
    top = f'<or><and>{A}<house-event name="off"/></and><and>{B}<event name="on"/></and></or>'
    assert cutsets(write(mef(gate("top", top) + houses), "m.xml")) == {"b"}


def test_private_names_and_dotted_paths(write):
    def train(name):
        inside = (
            gate("fails", '<or><event name="pump"/><event name="bus"/></or>')
            + '<define-basic-event name="pump"/>'
        )
        return f'<define-component name="{name}" role="private">{inside}</define-component>'

    top = gate("top", '<and><gate name="A.fails"/><event name="FT.B.fails"/></and>')
    found = nmin.sets(write(mef(top + train("A") + train("B")), "m.xml"))
    assert found.cutsets == (("bus",), ("FT.A.pump", "FT.B.pump"))
    assert "mistyped gate: bus" in found.warnings[0]


def test_includes_and_several_files(write):
    top = gate("top", f'<and>{A}<event name="sub"/></and>')
    part = write(mef(gate("sub", f"<or>{B}{C}</or>")), "parts/sub.xml")
    for pointer in ("", 'xpointer="xpointer(/opsa-mef/*)"'):
        whole = write(mef(top, f'<xi:include href="parts/sub.xml" {pointer}/>'), "whole.xml")
        assert cutsets(whole) == cutsets([whole, part]) == {"a b", "a c"}
    write(mef(top), "top.xml")
    assert cutsets(write({"model": ["top.xml", "parts/sub.xml"]})) == {"a b", "a c"}


@pytest.mark.parametrize(
    "target", ["../outside.xml", "link.xml", "file:///outside.xml", "%2e%2e/outside.xml"]
)
def test_an_include_stays_under_the_models_folder(write, target):
    outside = write(mef(gate("sub", B)), "outside.xml")
    path = write(
        mef(gate("top", A), f'<xi:include href="{target}"><xi:fallback/></xi:include>'),
        "model/m.xml",
    )
    (path.parent / "link.xml").symlink_to(outside)
    with pytest.raises(nmin.InputError, match="not a local file under the model's folder"):
        nmin.load(path)


def substitution(source, target):
    hypothesis = f"<hypothesis><and>{A}{B}</and></hypothesis>"
    return (
        "<define-substitution "
        f'name="s">{hypothesis}{source}<target>{target}</target></define-substitution>'
    )


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("", '<constant value="false"/>', {"a b c"}),
        ("", '<basic-event name="r"/>', {"a b c"}),
        (f"<source>{A}{B}</source>", '<basic-event name="r"/>', {"a b c", "c r"}),
        (f"<source>{A}</source>", '<basic-event name="r"/>', {"a b c", "b c r"}),
        (f"<source>{A}</source>", '<constant value="true"/>', {"b c"}),
    ],
)
def test_substitutions_can_only_widen_the_bound(write, source, target, expected):
    path = write(mef(gate("top", f"<and>{A}{B}{C}</and>"), substitution(source, target)), "m.xml")
    assert cutsets(path) == expected
    assert "substitutions" in nmin.sets(path).warnings[0]


def test_notes_on_groups_trees_and_switches(write):
    rest = (
        f'<define-CCF-group name="g" model="MGL"><members>{A}</members></define-CCF-group>'
        '<define-event-tree name="e"/><model-data><define-basic-event name="b">'
        '<float value="1.0"/></define-basic-event></model-data>'
    )
    notes = nmin.sets(write(mef(gate("top", f"<and>{A}{B}</and>"), rest), "m.xml")).warnings
    assert [note.split()[0] for note in notes] == ["common-cause", "event", "events"]
    assert notes[2].endswith(": b")


GALILEO = """// two spellings of a vote
toplevel "Top event";
"Top event" or v w; /* over
lines */
v 2of3 a "b" c;
w vot2 "d" e f;
a lambda = 0.5 dorm=1; b prob=0.1; c; d lambda=1; e lambda=1; f lambda=1;
"""


def test_galileo(write):
    pairs = {
        " ".join(pair) for names in ("abc", "def") for pair in itertools.combinations(names, 2)
    }
    assert cutsets(write(GALILEO, "m.dft")) == pairs


def scram(products="2", limit=20):
    return f"""<report><information>
<limits><product-order>{limit}</product-order></limits></information>
<results><sum-of-products name="top" products="{products}">
<product order="2">{A}<not>{C}</not></product>
<product order="1"><ccf-event ccf-group="g">{B}{C}</ccf-event></product>
</sum-of-products></results></report>"""


LISTS = {
    "plain.csv": "a\nb,c\n",
    "title.csv": "Minimal cut sets\n\n# exported\na,,\nb, c\n",
    "ranked.csv": "1,2.0E-3,80%,a\n2,5e-4,20%,b,c\nTotal,2.5e-3,100%\n",
    "after.tsv": "a\t0,002\nb\tc\t0,0005\n",
    "labels.csv": "MCS1;a\nMCS2;b;c\n",
    "header.csv": (
        "Plant X\nID; Probability; Event 1; Event 2; Comment\nx;0,002;a;;worst\ny;0,0005;b;c;\n"
    ),
    "packed.csv": 'Rank,Cut set,Frequency\n1,a,2e-3\n2,"b, c",5e-4\n',
    "saphire.txt": ", Fault Tree/CS#, Prob./Freq., Total %, Cut Sets\n"
    "T, 2.5E-3, 100%, Displaying 2 of 2 cut sets\n"
    "1, 2E-3, 80%, a, /c\n2, 5E-4, 20%, b,  c\n, , , ,\n",
    "long.csv": (
        "#,Prob/Freq,Cut "
        "Set,Description\n1,2E-3,,\n,2E-2,a,Pump\n2,5E-4,,\n,1E-2,b,Valve\n,5E-2,c,Bus\n"
    ),
    "padded.csv": "Event 1,Event 2\na,-\nb,c\n",
    "rates.csv": "a,1.0E-3/yr,(80%)\nb,c,2E-4/yr,(20%)\n",
    "named.csv": "Plant X\nCut set,Event 1,Event 2,,Type\nC1,a,,SPOF,single\nC2,b,c,,pair\n",
    "report.xml": scram(),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_cut_set_list_in_any_layout(write, name):
    path = write(LISTS[name], name)
    assert cutsets(path) == {"a", "b c"}
    result = nmin.solve(path, budget=10)
    assert all(
        "only if the imported list" in "".join(texts)
        for texts in (result.warnings, result.assumptions)
    )


@pytest.mark.parametrize(
    "rows",
    [
        ["event1 event2", "event1 event3", "event4 event5"],
        ["pump", "valve", "MCS temp_probe", "relay"],
        ["a", "SUM", "b"],
    ],
)
def test_a_cut_set_is_not_taken_for_a_header_or_a_total(write, rows):
    assert cutsets(write("\n".join(rows).replace(" ", ","), "m.csv")) == set(rows)


def test_doubtful_names_get_a_warning(write):
    gates = {"T": {"or": ["pumps", "c"]}, "pump": {"or": ["a", "b"]}}
    assert (
        "'pumps' meant to be that gate"
        in nmin.sets(write({"gates": gates, "top": "T"})).warnings[0]
    )
    nodes = "".join(f'node [ id {i} label "{label}" ] ' for i, label in enumerate("sppt"))
    edges = "".join(f"edge [ source {a} target {b} ] " for a, b in ("01", "02", "13", "23"))
    found = nmin.sets(write(f"graph [ {nodes}{edges}]", "g.gml"), source="s", sink="t")
    assert "share a label" in found.warnings[0]


def test_a_cut_set_list_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["No.", "Probability", "Cut set"], [1, 0.002, "a"], [2, 0.0005, "b", "c"]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    assert cutsets(tmp_path / "m.xlsx") == {"a", "b c"}
    book.create_sheet("more").append([3, 0.0001, "a", "d"])
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(nmin.InputError, match="may run over the sheets"):
        nmin.load(tmp_path / "m.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "m.xml",
            mef(gate("top", '<gate name="nowhere"/>')),
            "line 3: the gate 'nowhere' is not defined",
        ),
        ("m.xml", mef(gate("top", f"<pand>{A}</pand>")), "<pand> is not a formula"),
        (
            "m.xml",
            mef(gate("top", f'<atleast min="2">{A}</atleast>')),
            "line 3: the vote asks for 2 of 1",
        ),
        ("m.xml", mef(gate("top", f"<atleast>{A}</atleast>")), "the min of <atleast> is missing"),
        ("m.xml", mef(gate("top", A) + gate("top", B)), "defined differently"),
        ("m.xml", mef(gate("top", A) + gate("a", B)), "used as a basic-event"),
        ("m.xml", mef(gate("top", A + B)), "one formula"),
        ("m.xml", mef(gate("top", A) + "<define-gaet/>"), "did you mean 'define-gate'"),
        ("m.xml", mef(gate("top", A), '<xi:include href="m.xml"/>'), "includes itself"),
        ("m.xml", mef(gate("top", A), '<xi:include href="gone.xml"/>'), "no such file"),
        (
            "m.xml",
            '<!DOCTYPE x [<!ENTITY e "a">]>' + mef(gate("top", '<event name="&e;"/>')),
            "entities",
        ),
        (
            "m.xml",
            '<!DOCTYPE x SYSTEM "x.dtd">' + mef(gate("top", '<event name="a&e;"/>')),
            "entit",
        ),
        ("m.xml", mef(gate("top", "<or>" * 1500 + A + "</or>" * 1500)), "nested deeper"),
        (
            "m.xml",
            mef(gate("top", f"<xor>{A}{B}</xor>"), substitution(f"<source>{A}</source>", C)),
            "negation",
        ),
        ("m.xml", "<opsa-mef>", "not valid XML"),
        ("m.xml", scram(products="3"), "2 of its 3"),
        ("m.xml", scram(limit=2), "limit of order 2"),
        ("m.dft", GALILEO + "F fdep a d;", "line 8: 'F' is a dynamic gate"),
        ("m.dft", GALILEO.replace("vot2", "pand"), "line 6: 'w' is a dynamic gate"),
        ("m.dft", GALILEO.replace("2of3", "2of4"), "has 3 inputs"),
        ("m.dft", GALILEO.replace('"b" c;', '"b" c'), "semicolon"),
        ("m.dft", GALILEO + "v or a;", "already defined on line 5"),
        ("m.txt", LISTS["saphire.txt"].replace("2 of 2", "2 of 29"), "2 of its 29"),
        ("m.csv", "Rank,Cut set\n1,a\n3,b\n", "2 of its 3"),
        ("m.csv", "pump\ncomponent1,component2\nvalve_a,valve_b\n", "a header or a cut set"),
        ("m.csv", "event1,event2\nevent3,event4\n", "a header or a cut set"),
        ("m.csv", "id,cut set\n1,a\n2,b\n,c\n", "line 4: it has no number"),
        ("m.csv", "Event 1,Event 2\n1,0\n2,3\n", "padding"),
        ("m.csv", "Number of cut sets: 250\nid,cut set\n1,a\n", "1 of its 250"),
        ("m.csv", "# truncated at 1e-9\na,b\n", "incomplete"),
        ("m.csv", "Cumulative %,cut set\n40,a\n62,b\n", "ends at 62"),
        ("m.xml", scram().replace("<limits>", "<limits><cut-off>1e-4</cut-off>"), "cut-off"),
        ("m.csv", "1,2\n2,3\n", "may be components, ranks or probabilities"),
        ("m.csv", "Cut set,Probability\na,b,1e-3\n", "more cells than the header"),
        ("m.csv", "id,cut set\n1,a,1e-3\n", "is a figure"),
        ("m.csv", 'a,"b\nc,d\n', "quotation"),
        ("m.csv", "component,tests\na,5\n", "this is a plan"),
        ("m.xlsx", "a,b", "cannot be read as an xlsx"),
        ("m.gml", "graph [ node [ id 0 ] ]", "needs --source and --sink"),
        ("m.pdf", "x", "must end in"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_model_is_refused(cli, write, name, content, words):
    run = cli("sets", write(content, name))
    assert run.status == 2
    assert name in run.err
    assert words in run.err


@pytest.mark.parametrize("suffix", ["graphml", "gml"])
def test_graph_files_with_parallel_links(tmp_path, suffix):
    graph = nx.MultiGraph([("s", "m"), ("s", "m"), ("m", "t")])
    path = tmp_path / f"g.{suffix}"
    getattr(nx, f"write_{suffix}")(graph, path)
    links = {"m--t", "m--s m--s #2"}
    for fails, expected in {"nodes": {"m"}, "links": links, "both": links | {"m"}}.items():
        assert cutsets(path, source="s", sink="t", fails=fails) == expected
    result = nmin.solve(path, source="s", sink="t", fails="links", budget=100)
    assert result.n_min == 50
    assert nmin.verify(path, result).accepted


@pytest.mark.parametrize("suffix", ["xml", "dft", "json"])
def test_a_chain_of_10000_gates(write, suffix):
    links = [(f"g{i}", "or" if i % 2 else "and", "ab"[i % 2], f"g{i + 1}") for i in range(10_000)]
    content = {
        "xml": mef(
            "".join(
                gate(g, f'<{k}><event name="{x}"/><event name="{y}"/></{k}>')
                for g, k, x, y in links
            )
        ),
        "dft": "toplevel g0;" + "".join(f"{' '.join(link)};\n" for link in links),
        "json": {"gates": {g: {k: [x, y]} for g, k, x, y in links}},
    }
    result = nmin.solve(path := write(content[suffix], f"chain.{suffix}"), budget=100, exact=False)
    assert result.plan == {"a": 100, "b": 0, "g10000": 0}
    assert nmin.verify(path, result).accepted


SAMPLES = {
    **LISTS,
    "m.dft": GALILEO,
    "m.xml": mef(
        gate("top", f'<atleast min="2">{A}{B}<gate name="g"/></atleast>') + gate("g", C),
        substitution(f"<source>{A}</source>", C),
    ),
    "m.toml": (
        'budget = 10\n[blocks]\nt = { need = 1, of = ["a", "b"] }\n[components.a]\ncost = 2.5\n'
    ),
    "m.gml": "\n".join(nx.generate_gml(nx.path_graph(3))),
    "m.graphml": "\n".join(nx.generate_graphml(nx.path_graph(3))),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_an_nmin_error(write, name):
    rng, outcomes = random.Random(name), set()
    pieces = [
        b"",
        b"",
        b'"',
        b",",
        b";",
        b"\n",
        b"<",
        b"=",
        b"0",
        b"-1",
        b"1e999",
        b"\xff",
        b"\0",
        b"\xc2\xb2",
        b"#",
    ]
    ends = {"source": "0", "sink": "2"} if name.endswith(("gml", "graphml")) else {}
    for _ in range(250):
        data = bytearray(SAMPLES[name].encode())
        for _ in range(rng.randint(1, 3)):
            start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
            data[start : start + rng.randint(0, 8)] = rng.choice(
                [*pieces, data[other : other + 12]]
            )
        try:
            outcomes.add(type(nmin.sets(write(bytes(data), name), **ends)))
        except nmin.NminError as error:
            outcomes.add(type(error))
    assert nmin.InputError in outcomes
    assert outcomes <= {nmin.Sets, nmin.InputError}
