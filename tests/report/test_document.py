import re

from perdure.report import Section, render


def test_a_long_report_has_contents_that_reach_its_last_section():
    def links(count):
        page = render("", "", [Section(f"<{i}>", f"s{i}") for i in range(count)])
        return re.findall(r'<a href="#s(\d+)">&lt;\1&gt;</a>', page)

    assert links(3) == [] and links(4) == list("0123")
    assert links(500)[-2:] == ["19", "499"]


def test_flags_and_dates_in_a_caution_stay_on_one_line_and_text_stays_text():
    page = render("", "", [Section("", "a", cautions=["<b>A--b</b> ended on 2024-02-29; use --failed-units leave."])])
    assert re.findall(r'<span class="whole">(.*?)</span>', page) == ["2024-02-29", "--failed-units"]
    assert "&lt;b&gt;A--b&lt;/b&gt;" in page
