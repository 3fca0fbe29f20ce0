"""Python as people type it: what is natural works, and the rest raises HugenholtzError."""

import inspect
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import hugenholtz
from helpers import DATA
from hugenholtz import Catalogue, Diagram, Hamiltonian, HugenholtzError, Operator, count, evaluate

WATER = DATA / "h2o_sto3g.fcidump"
ODD_VALUES = [None, "x", "", -1, 2.5, True, 10**30, [], [[1], "x"], {"a": 1}, b"4", object(), np.ones((2, 3)), np.nan]


def test_natural_spellings():
    assert count("4") == count(np.int64(4)) == count(4.0, vertices=np.array([2])) == (12, 39)
    assert evaluate(str(WATER), np.arange(2, 4)).orders == evaluate(WATER, (n for n in ("2", 3))).orders
    assert len(Catalogue.in_memory(vertices={2}).select([2, "4:1-3", np.int32(3)])) == 7
    assert Hamiltonian.pairing("1", 4.0).fingerprint == Hamiltonian.read(Path("pairing:g=1")).fingerprint
    water = Hamiltonian.read(WATER, max_memory=1e9)
    for occupied in ([1, 2, 3, 4, 5], range(1, 6), np.arange(1, 6), ("1-3", 4, 5), [range(1, 6)] * 2, water.occupied):
        assert Hamiltonian.read(WATER, occupied=occupied).fingerprint == water.fingerprint


def test_a_numpy_integer_is_a_number_in_sql(small_catalogue):
    assert list(Catalogue(small_catalogue).query("SELECT count(*) FROM diagrams WHERE n = ?", np.int64(4))) == [(39,)]


def calls():
    catalogue, model = Catalogue(), Hamiltonian.pairing()
    chosen = catalogue.select(2)
    return [
        (count, {"n": 4}),
        (evaluate, {"hamiltonian": "pairing", "orders": 2}),
        (Catalogue, {}),
        (Catalogue.in_memory, {}),
        (catalogue.select, {"diagrams": 3}),
        (catalogue.read, {"file": "missing"}),
        (catalogue.diagram, {"name": "2:1"}),
        (catalogue.query, {"sql": "SELECT ?", "parameters": [1]}),
        (Catalogue.in_memory().verify, {}),
        (chosen.export, {"path": "out"}),
        (chosen.draw, {"path": "out.svg"}),
        (chosen.codegen, {"path": "out"}),
        (Diagram, {"lines": "4", "ups": "2"}),
        (Hamiltonian, {"energies": [0, 1], "holes": 1, "v1": np.eye(2)}),
        (Hamiltonian.read, {"file": DATA / "igeneral.fcidump"}),
        (Hamiltonian.from_pyscf, {"mean_field": 0}),
        (Hamiltonian.pairing, {}),
        (model.elements, {}),
        (model.with_frozen_core, {"count": 1}),
        (Operator, {"v1": np.eye(4)}),
        (Operator.read, {"file": DATA / "lih.dipole.fcidump"}),
        (Operator(np.eye(4)).elements, {"hamiltonian": model}),
        (evaluate(model, 2).plot, {"path": "out"}),
        (hugenholtz.run, {"orders": 2}),
        (hugenholtz.merge, {"parts": ["missing"]}),
        (hugenholtz.classify, {"orders": 2}),
    ]


def test_any_value_of_any_argument_works_or_is_refused(db, monkeypatch):
    monkeypatch.setattr("hugenholtz.api.jobs.run_isolated", lambda *_: None)  # it is the arguments that are on trial
    failures = []
    for function, sound in calls():
        for name in inspect.signature(function).parameters:
            for value in ODD_VALUES:
                try:
                    with suppress(HugenholtzError):
                        function(**sound | {name: value})
                except Exception as error:
                    failures.append(f"{function.__qualname__}({name}={value!r}): {error!r}")
    assert failures == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: count("four"), "n: must be a whole number"),
        (lambda: evaluate(42), "hamiltonian: must be"),
        (lambda: evaluate(WATER, occupied=[1.5]), "occupied: must be a whole number"),
        (lambda: evaluate(WATER, 5, max_hours=0), "use frozen_core, part or scheduler, or raise max_hours"),
        (lambda: Hamiltonian.read(DATA / "bh_ccpvdz.fcidump.gz", max_memory="1MB"), "raise max_memory"),
        (lambda: Catalogue("--db.sqlite"), "--db.sqlite; make one with `hugenholtz run`, or name another with db"),
    ],
)
def test_an_error_names_the_argument_and_no_flag(call, words):
    with pytest.raises(HugenholtzError, match=re.escape(words)):
        call()


def test_energies_are_a_table_in_a_notebook():
    html = evaluate("pairing", 2, operator=Operator(np.eye(4), name="<b>"))._repr_html_()
    assert (html.count("<tr>"), "&lt;b&gt;" in html, "<td> 4.000000000000</td>" in html) == (4, True, True)
