import pytest
from matplotlib.figure import Figure

import evo_sched as es
from tests.support import DATA, EXAMPLES

FILES = [*sorted(EXAMPLES.glob("*.*")), DATA / "frozen" / "job-shop-1.json", DATA / "frozen" / "job-shop-2.json"]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_an_instance_comes_back_from_its_dict(file):
    instance = es.read(file)
    again = es.build(**instance.to_dict())
    assert again.to_dict() == instance.to_dict()
    assert es.check(again, es.solve(instance, method="brkga", generations=0))


def test_a_result_as_a_frame_and_as_a_figure():
    instance = es.read(EXAMPLES / "plant.xlsx")
    result = es.solve(instance, method="edd")
    frame, figure = result.to_frame(), result.plot()
    assert es.check(instance, frame).metrics == result.metrics
    assert frame.start_at.dt.year.min() > 2000
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_displays_are_short_and_keep_text_as_text():
    instance = es.build(**es.generate("job-shop", jobs=200).to_dict(), name="<i>mine")
    for shown in (instance, es.solve(instance, method="edd")):
        assert len(repr(shown)) < 120
        assert len(shown._repr_html_()) < 2000
        assert "&lt;i&gt;mine" in shown._repr_html_()
