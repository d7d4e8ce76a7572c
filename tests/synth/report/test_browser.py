import re
from dataclasses import replace

import numpy as np
import pytest

import synth

MARKUP = '</script><img src="x"> & <b>"bold"</b> <!-- {{ 1 }}'
FRONT = [(31.0, rod) for rod in (50, 80, 120, 180)]


def bar(page, name):
    """The ends of a bar of the animation, in pixels."""
    path = page.get_attribute(f'#scene .bar[data-shape="{name}"]', "d")
    return np.array(re.findall(r"-?[\d.]+", path), dtype=float).reshape(2, 2)


def length(page, name):
    return np.linalg.norm(np.diff(bar(page, name), axis=0))


def slide(page, frame):
    page.evaluate("t => { slider.value = t; slider.dispatchEvent(new Event('input')) }", frame)


def undrawn(page):
    return page.locator("figure:not(:has(.js-line, .point)) figcaption").all_inner_texts()


def test_a_real_run_opens_with_its_verdict_its_motion_and_every_chart(visit, tmp_path):
    result = synth.run("bipod-ripple", out=tmp_path / "run")
    page = visit(result)
    assert "times lower than the baseline" in page.inner_text("#verdict")
    for part in ("#verdict", "#cautions", "#stage"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 800
    titles = page.eval_on_selector_all(".plot", "plots => plots.map(plot => plot.ariaLabel)")
    assert sorted(titles) == sorted(result.figures())
    assert "Transmission ratio, enlarged" in titles
    assert undrawn(page) == []
    assert "link pivot" in page.text_content("#scene")


def test_the_mechanism_plays_pauses_and_slides_true_to_scale(visit, make):
    page = visit(make(best=(30, 90)), motion="no-preference")
    start = page.inner_text("#position")
    page.wait_for_function("start => position.textContent != start", arg=start)
    page.click("#play")
    paused = bar(page, "crank")
    page.wait_for_timeout(100)
    assert (bar(page, "crank") == paused).all()
    page.click("#play")
    page.wait_for_function("now => position.textContent != now", arg=page.inner_text("#position"))
    assert (bar(page, "crank") != paused).any()

    slide(page, 9)
    assert page.inner_text("#position") == "Crank angle 90.0 deg"
    (x0, y0), (x1, y1) = bar(page, "crank")
    assert (x1 - x0, y0 - y1) == pytest.approx((0, length(page, "rod") / 3), abs=0.2)
    axis = page.locator("#traces .nsewdrag").first.bounding_box()
    mark = page.locator("#traces .marks .now").first.bounding_box()
    assert (mark["x"] + mark["width"] / 2 - axis["x"]) / axis["width"] == pytest.approx(0.25, abs=0.005)
    # Between two frames 10 degrees apart, a straight blend would shorten the crank by 0.4 %.
    slide(page, 35.5)
    assert page.inner_text("#position") == "Crank angle 355.0 deg"
    assert length(page, "rod") / length(page, "crank") == pytest.approx(3, rel=2e-3)

    assert page.locator('#scene [data-shape="orbit"]').count() == 1
    page.get_by_label("orbit of slider").uncheck()
    assert page.locator('#scene [data-shape="orbit"]').count() == 0


def test_a_click_on_the_front_or_the_list_changes_the_design_and_keeps_the_camera(visit, make, slider):
    page = visit(make(slider(axes=3), {"minimize": ["swing", "length"]}, best=FRONT[1], front=FRONT))
    before = bar(page, "rod")
    frame = page.locator("#frame").bounding_box()
    page.mouse.move(frame["x"] + 200, frame["y"] + 200)
    page.mouse.down()
    page.mouse.move(frame["x"] + 260, frame["y"] + 230)
    page.mouse.up()
    assert (bar(page, "rod") != before).any()
    page.click('[data-view="xy"]')

    mark = page.locator('[data-charts="front"] .point').nth(3)
    mark.scroll_into_view_if_needed()
    mark.hover(force=True)
    page.wait_for_selector(".hovertext")
    mark.click(force=True)
    page.wait_for_selector('body[data-design="front-4"][data-drawn=true]')
    assert "180" in page.locator("#dimensions .value").all_inner_texts()
    slide(page, 9)
    assert length(page, "rod") / length(page, "crank") == pytest.approx(180 / 31, rel=5e-3)
    assert page.evaluate("Math.max(...document.querySelector('#traces .plot').data.at(-1).y)") == 211

    page.click('tr[data-design="baseline"]')
    assert page.inner_text("#verdict h2") == "Baseline"
    assert length(page, "rod") / length(page, "crank") == pytest.approx(70 / 20, rel=5e-3)

    page.evaluate("() => { navigator.clipboard.writeText = async text => { window.copied = text } }")
    page.get_by_text("Copy for a study").click()
    assert page.evaluate("copied") == "[parameters]\ncrank = 20\nrod = 70\nheight = 12.5\n"
    page.get_by_text("Copy table").first.click()
    assert "crank\t20\tmm\nrod\t70\tmm\n" in page.evaluate("copied")


def test_markup_shows_as_typed_and_a_phone_needs_no_sideways_scroll(visit, make, slider):
    result = make(slider(word=MARKUP), title=MARKUP, notes=(MARKUP,))
    page = visit(replace(result, best=replace(result.best, details={MARKUP: MARKUP})), width=360)
    assert page.title() == page.inner_text("h1") == MARKUP
    for place in ("#cautions", "#metrics", "#study pre", "#layers", "#dimensions", "#traces figcaption"):
        assert MARKUP in page.locator(place).first.text_content()
    assert MARKUP in page.text_content("#traces .legend, #traces .ytitle >> nth=-1") + page.text_content(
        "#traces"
    )
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_model_with_nothing_to_draw_leaves_no_empty_section(visit, make, bare):
    page = visit(make(bare(), constraints={"length": {"max": 50}}))
    assert "No feasible design found" in page.inner_text("#verdict")
    assert [page.is_visible(part) for part in ("#stage", "#traces", "#built", "#search")] == [False] * 3 + [
        True
    ]
    assert undrawn(page) == []


def test_printing_unfolds_everything_and_leaves_the_screen_as_it_was(visit, make):
    result = make()
    page = visit(replace(result, study=replace(result.study, assumed=("a", "b", "c", "d"))))
    state = "[document.querySelector('details').open, document.querySelector('.plot').layout.width]"
    before = page.evaluate(state)
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.onPaper = {state} }})")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("onPaper")[0] and not before[0]
    page.wait_for_function(f"before => String({state}) == String(before)", arg=before)
