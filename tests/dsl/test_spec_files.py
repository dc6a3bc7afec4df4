"""Includes, templates, params and definitions."""

import pytest

import pickrule
from support.specs import load_text, plan_of, write

SITE = """
    pickrule: 1
    params: {slots: 1, price: 10}
    define: {order.size: count(order.lines)}
    templates:
      one_kind:
        params: {of: required, limit: 1}
        for: batch
        hard: count(distinct(of for order in batch.orders)) <= limit
    rules:
      slots: {use: batch_size, with: {limit: slots}, as: soft}
      price: {minimize: price}
      sizes: {minimize: sum(orders.size)}
      off: {minimize: 1000, enabled: false}
"""


def costs(text, plan=("AB", "CD"), **files):
    return {rule.name: rule.cost for rule in load_text(text, **files).check(plan_of(*plan)).rules}


def test_the_including_file_wins_by_name():
    spec = """
        include: [site.yaml]
        params: {price: 20}
        define: {order.size: 100}
        rules:
          slots: {enabled: false}
          off: {enabled: true}
          carriers: {use: one_kind, with: {of: order.carrier}, as: soft, weight: 3}
    """
    assert costs(spec, **{"site.yaml": SITE}) == {"price": 20, "sizes": 400, "off": 1000, "carriers": 6}


def test_paths_are_relative_to_the_file_that_holds_them(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/a.yaml").write_text("pickrule: 1\ninclude: b.yaml")
    (tmp_path / "site/b.yaml").write_text("pickrule: 1\nrules: {deep: {minimize: 4}}")
    assert pickrule.load(write(tmp_path, "include: site/a.yaml")).check(plan_of("ABCD")).objective == (4,)


def test_an_argument_may_use_the_name_of_its_own_parameter():
    spec = "params: {limit: 1}\nrules: {r: {use: batch_size, with: {limit: limit}, as: soft}}"
    assert costs(spec) == {"r": 2}


def test_an_argument_is_read_in_the_scope_where_the_parameter_stands():
    spec = """
        rules:
          r:
            use: capacity
            with: {of: line.weight + 1, limit: count(batch.orders)}
            where: any(batch.orders.rush)
            as: soft
            weight: 10
    """
    assert costs(spec) == {"r": 27}


def test_a_template_may_use_another():
    spec = """
        templates:
          half: {params: {limit: required}, use: batch_size, with: {limit: limit / 2}, as: soft, weight: 5}
        rules:
          r: {use: half, with: {limit: 3}}
    """
    assert costs(spec) == {"r": 5}


def test_definitions_use_each_other_and_may_be_collections():
    spec = """
        define:
          line.load: line.weight * line.quantity
          order.load: sum(order.lines.load)
          batch.heavy: order for order in batch.orders if order.load > average
          average: mean(orders.load)
          item.code: number(slice(item.id, 2, 2))
        rules:
          heavy: {minimize: count(batches.heavy)}
          codes: {minimize: sum(lines.code)}
    """
    assert costs(spec) == {"heavy": 2, "codes": 13}


@pytest.mark.parametrize(("value", "cost"), [("2 min", 120), (0.25, 0.25), ("base * 2", 14), (True, 1)])
def test_params_can_be_overridden(tmp_path, value, cost):
    path = write(tmp_path, "params: {price: 1, base: 7}\nrules: {r: {minimize: price}}")
    assert pickrule.load(path, params={"price": value}).check(plan_of("ABCD")).objective == (cost,)


@pytest.mark.parametrize("value", [["ups", "post"], "[ups, post]"])
def test_a_list_param_can_be_overridden(tmp_path, value):
    path = write(
        tmp_path, "params: {liked: []}\nrules: {r: {minimize: sum(o.carrier in liked for o in orders)}}"
    )
    assert pickrule.load(path).check(plan_of("ABCD")).objective == (0,)
    assert pickrule.load(path, params={"liked": value}).check(plan_of("ABCD")).objective == (2,)


def test_settings_take_expressions_over_params():
    problem = load_text("""
        params: {rank: 2, minutes: 0.5, strict: false}
        rules:
          a: {minimize: 1, priority: rank + 1}
          b: {hard: false, enabled: strict}
        solve: {time_limit: minutes * 1 min, seed: rank}
    """)
    assert [(rule.name, rule.priority) for rule in problem.check(plan_of("ABCD")).rules] == [("a", 3)]
    assert (problem._settings.time_limit, problem._settings.seed) == (30, 2)


def test_yaml_does_not_retype_scalars():
    spec = """
        tables:
          lines: [{order: NO, bay: 010, at: 12:30}, {order: 010, bay: 8, at: 12:31}]
        rules:
          NO: {minimize: (max(lines.at) - min(lines.at)) + sum(n.bay == "010" for n in lines)}
    """
    assert costs(spec, [["NO", "010"]]) == {"NO": 61}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_may_be_saved_as_windows_saves_it(tmp_path, encoding):
    path = write(tmp_path, "name: Zürich\nrules: {r: {minimize: 1}}")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert pickrule.load(path).name == "Zürich"


def test_unknown_values_draw_a_did_you_mean():
    problem = load_text('rules:\n  r: {for: order, soft: order.carrier != "dhll"}')
    assert 'warning: no row has carrier "dhll"' in str(problem.notes[0])
    assert "Did you mean" in str(problem.notes[0])
