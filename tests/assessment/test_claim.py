"""A report for a claim: the PDF and the client's page, of an inspection of synthetic photos."""

import base64
import hashlib
import io
import json
import re
import shutil
from functools import partial
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import typst
from PIL import ExifTags, Image, PngImagePlugin
from PIL.TiffImagePlugin import IFDRational

import elnet
from elnet.io.images import logo as logos
from elnet.io.images.exif import exposure_of
from elnet.reports.pictures.maps import COLOURS, SPARE_COLOURS
from elnet.reports.site import pdf_fonts, sent_pictures
from elnet.reports.site.colours import FAULT_COLOURS, grade_colours
from elnet.reports.site.explanations import ADVICE, OWN_CLASS, advice_on
from tests.assessment.test_outputs import SITE, pdf_text

REMARKS = '#panic("x") *hail* </script><img src=x onerror=alert(1)>\r\nSecond line'


def write_logo(name="logo.png", size=(1200, 300)):
    tags = PngImagePlugin.PngInfo()
    tags.add_text("Source", "/home/ana/logo.svg")
    Image.new("RGB", size, "teal").save(name, pnginfo=tags)
    return name


def open_alone(page, out):
    """Open the client's page where it has no folder beside it."""
    page.goto(Path(shutil.copy(out / "report-client.html", "sent.html")).absolute().as_uri())


def hashes(out):
    photos = pd.read_csv(out / "modules.csv")["image"]
    return [hashlib.sha256(Path(photo).read_bytes()).hexdigest() for photo in photos]


def test_the_pdf_and_the_clients_page_hold_all_that_a_claim_needs(out, cli, page):
    Path("site.csv").write_text(SITE, encoding="utf-8")
    given = (
        "--logo",
        write_logo(),
        "--number",
        "<b>41",
        "--remarks",
        REMARKS,
        "--site",
        "site.csv",
    )
    done = cli("report", out, *given, "--current", "9.2A", "--pdf", "--client-page")
    assert "report-client.html" in done.out
    open_alone(page, out)
    for text in (pdf_text(out), " ".join(page.locator("main").text_content().split())):
        for words in (
            *("<b>41", " ".join(REMARKS.split()), "Signature", "9.2A", "Acme EL-1", "In mode C"),
            *(ADVICE["dead"], "does not claim to conform", *hashes(out)),
        ):
            assert words in text
        assert ADVICE["corrosion"] not in text
    assert page.locator("#logo").evaluate("logo => logo.naturalWidth") == logos.KEPT_SIDE

    page.locator("#ranking a", has_text="007").first.click()
    page.locator("#module-2 .cell").first.wait_for()
    before, after, marked_before, marked_after = (
        one.bounding_box() for one in page.locator("#module-2 .picture").all()
    )
    assert before["x"] == marked_before["x"] < after["x"] == marked_after["x"]
    page.locator("#module-2 .cell").first.click()
    page.wait_for_function("document.getElementById('viewer-image').naturalWidth > 0")
    page.keyboard.press("1")
    assert page.locator("button:not(.cell)").all_text_contents() == ["Close"]
    assert page.locator(".cell.corrected").count() == 0
    source = re.sub(r"base64,[^\"]*", "", Path("sent.html").read_text(encoding="utf-8"))
    unwanted = ("localStorage", "labels.csv", "modules/", "give --", Path.cwd().name, "Users")
    assert not [words for words in unwanted if words in source]


def test_a_large_site_lists_every_module_and_photo_and_pictures_the_worst(out, page, monkeypatch):
    monkeypatch.setattr(sent_pictures, "MAX_PICTURED", 1)
    monkeypatch.setattr("elnet.assessment.site_assessment.MAX_EMBEDDED", 1)
    elnet.report(out, client_page=True)
    open_alone(page, out)
    assert page.locator(".source").count() == 1
    assert page.evaluate("'marks' in report.modules[0]")
    assert sorted(page.locator("#photos code").all_inner_texts()) == sorted(hashes(out))
    page.select_option("#order", "name")
    assert page.locator("#ranking a").all_inner_texts() == [
        "after.jpg",
        "before.jpg",
        "bypassed.png",
    ]


def test_the_folder_keeps_the_logo_and_the_remarks_until_they_are_removed(out, cli):
    elnet.report(out, logo=write_logo(), heading={"remarks": "After hail"}, client_page=True)
    Path("logo.png").unlink()
    assert "add --client-page" in cli("report", out).err
    Path("broken.jpg").touch()
    elnet.inspect(["broken.jpg"], out, model="elpv", overwrite=True, workers=1)
    assert not (out / "report-client.html").exists()
    text = (out / "report.html").read_text(encoding="utf-8")
    assert "After hail" in text
    assert b"/home/ana" not in base64.b64decode(re.search(r'"logo" src=".*?,(.*?)"', text)[1])
    assert cli("report", out, "--logo", "", "--remarks", "").status == 0
    assert not re.search('id="logo"|After hail', (out / "report.html").read_text(encoding="utf-8"))


def test_a_bad_logo_gets_one_line(out, cli):
    Image.new("RGB", (9, 9)).save("logo.gif")
    Image.new("1", (6000, 6000)).save("wide.png")
    Path("heavy.png").write_bytes(bytes(logos.MAX_BYTES + 1))
    Path("cut.png").write_bytes(Path(write_logo()).read_bytes()[:200])
    causes = {"logo.gif": "PNG or a JPEG", "cut.png": "PNG or a JPEG", "gone.png": "no such file"}
    for name, words in (causes | dict.fromkeys(("wide.png", "heavy.png"), "too large")).items():
        assert cli("report", out, "--logo", name).refused(name, words)


@pytest.mark.parametrize(
    ("name", "mode", "grey"),
    [("a.jpg", "CMYK", (0, 0, 0, 127)), ("a.png", "I;16", 32896), ("a.png", "LA", (128, 255))],
)
def test_a_logo_of_any_kind_keeps_its_colour(name, mode, grey):
    Image.new(mode, (8, 8), grey).save(name)
    logo = Image.open(io.BytesIO(logos.read_logo(Path(name))))
    assert logo.getpixel((4, 4)) == pytest.approx((128, 128, 128, 255), abs=2)


@pytest.mark.parametrize(
    ("seconds", "aperture", "iso", "words"),
    [
        (IFDRational(1, 4), IFDRational(28, 10), 800, "1/4 s, f/2.8, ISO 800"),
        (IFDRational(30, 1), IFDRational(0, 0), (1600, 0), "30 s, ISO 1600"),
        (IFDRational(4, 10), IFDRational(0, 1), 0, "0.4 s"),
    ],
)
def test_the_exposure_is_read_as_far_as_the_camera_knew_it(seconds, aperture, iso, words):
    exif, names = Image.Exif(), ExifTags.Base
    tags = {names.ExposureTime: seconds, names.FNumber: aperture, names.ISOSpeedRatings: iso}
    exif.get_ifd(ExifTags.IFD.Exif).update(tags)
    Image.new("L", (8, 8)).save("a.jpg", exif=exif)
    assert exposure_of(Path("a.jpg")) == words


def test_an_older_record_gets_a_hash_only_from_a_photo_that_is_unchanged(out):
    digests = {}
    for name, change in (("before", {}), ("after", {"stamp": [1, 1]})):
        file = out / "modules" / name / "record.json"
        stored = json.loads(file.read_text())
        digests[name] = stored.pop("digest")
        file.write_text(json.dumps(stored | change))
    elnet.report(out)
    text = (out / "report.html").read_text(encoding="utf-8")
    assert [digest in text for digest in digests.values()] == [True, False]
    assert "not recorded, and the photo" in text


def test_the_pdf_needs_no_font_package_and_names_what_no_font_has(out, cli, monkeypatch):
    monkeypatch.setattr(pdf_fonts, "EXTRA_PACKAGES", ("one-that-is-not-installed",))
    monkeypatch.setattr("typst.Fonts", partial(typst.Fonts, include_system_fonts=False))
    done = cli("report", out, "--client", "Łąka Ωμέγα Юг 太", "--pdf")
    assert "shows a box for 太, which" in done.err
    assert "Łąka Ωμέγα Юг" in pdf_text(out)


def test_a_models_own_names_for_faults_are_explained_too():
    assert [advice_on(kind) for kind in ("Micro_cracks", "scratch")] == [ADVICE["crack"], OWN_CLASS]


@pytest.mark.parametrize("count", range(2, 8))
def test_no_grade_has_a_colour_like_a_marks(count):
    def lab(colour):
        rgb = np.float32([[list(bytes.fromhex(colour[1:]))]]) / 255
        return cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab)

    _, *framed = grade_colours(list(map(str, range(count)))).values()
    marks = (*COLOURS.values(), *SPARE_COLOURS, *FAULT_COLOURS)
    assert min(np.linalg.norm(lab(a) - lab(b)) for (a, _), b in product(framed, marks)) > 25
