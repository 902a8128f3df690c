"""Widgets in a real kernel. `make wheel-check` also runs this on ipywidgets 7, so it uses no fixture of ours."""

from pathlib import Path

import pytest
from driver import Kernel

TESTS = str(Path(__file__).parents[1])
WIND = b"direction_deg,speed_m_s,frequency\n90,8,0.75\n180,4,0.25\n"


@pytest.mark.slow
def test_a_slider_and_an_upload_work(tmp_path):
    with Kernel(tmp_path) as kernel:
        kernel.do("import wflo_lib as wflo; study = wflo.Study(direction_step_deg=90)")
        (shown,) = kernel.do("lesson = wflo.views.one_wake(study); lesson").outputs
        view = shown["application/vnd.jupyter.widget-view+json"]
        assert view["model_id"] == kernel.value("lesson._box.model_id") and shown["image/png"]
        kernel.do("lesson.controls['speed_m_s'].set_state({'value': 16})")
        # 16 (1 - 0.6536 / (1 + 10 * 0.08951)^2)
        assert "Jensen: 13.09 m/s" in kernel.value("lesson.text")

        assert kernel.do("picker = wflo.views.FilePicker(study, '.'); picker").widget_at_s
        kernel.do(f"import sys; sys.path.append({TESTS!r}); from driver import upload")
        kernel.do(f"upload(picker, 'own.csv', {WIND})")
        assert kernel.value("float(wflo.read_wind(picker.apply(study)).mean_speed_m_s)") == 7
