import io
import os
import shlex
import shutil
import subprocess
import zipfile

import polars as pl
import psutil
import pytest
from commands import TABLE_FILES, pepstrata_command
from serving import serving

from pepstrata.app import create_app
from pepstrata.app.form import fields
from pepstrata.app.roots import Roots
from pepstrata.app.window import Window
from pepstrata.options import OPTIONS, Settings
from pepstrata.outputs.export import FILES
from pepstrata.samplesheet import gather_inputs

ROWS = [{"file": "a.tsv"}]
PLAIN = {"scorer": "primary", "protein_support": "false"}


@pytest.fixture(scope="module")
def server(study):
    with serving(study) as server:
        yield server


def test_it_listens_on_loopback_only(server):
    listening = [one.laddr for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


def test_every_route_needs_the_token_or_its_cookie(server, study):
    rules = create_app(Window(Roots([study])), "").url_map.iter_rules()
    for route, sent in {(rule.rule.replace("<name>", "dom.js"), "POST" in rule.methods) for rule in rules} | {
        ("/absent", False)
    }:
        for token in (None, "", server.token[:-1], "é"):
            assert server.request(route, {} if sent else None, token=token)[0] == 403
    status, _, headers = server.request("/")
    cookie, *flags = headers["Set-Cookie"].split("; ")
    assert status == 200 and {"HttpOnly", "SameSite=Strict"} <= set(flags)
    assert server.request("/api/jobs", token=None, headers={"Cookie": cookie})[0] == 200
    assert server.request("/api/jobs", token=None, headers={"Cookie": cookie + "x"})[0] == 403
    assert server.request("/api/jobs", token=None, headers={"Cookie": cookie, "Sec-Fetch-Site": "same-site"})[0] == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "example.invalid"}, 403),
        ({"Host": "127.0.0.1.example.invalid"}, 403),
        ({"Origin": "http://example.invalid"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:8"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),  # through a tunnel
    ],
)
def test_another_host_or_origin_is_refused(server, headers, status):
    found, _, answered = server.request("/api/jobs", headers=headers)
    assert (found, "Set-Cookie" in answered) == (status, status == 200)


@pytest.mark.parametrize("way", ["absolute", "dots", "link"])
def test_nothing_outside_its_folders_is_read_or_written(server, study, way):
    private = study.with_name("private")
    if way == "link":
        (study / "way out").symlink_to(private)
    outside = {"absolute": str(private), "dots": "../private", "link": "way out"}[way]
    secret = f"{outside}/secret.tsv"
    (study / "reaching.csv").write_text(f"file\n{secret}\n")
    forms = [
        {"rows": [{"file": secret}]},
        {"rows": [{"file": "a.tsv", " SPECTRA": secret}]},
        *({"rows": ROWS, name: value} for name, value in (("fasta", secret), ("sdrf", secret), ("spectra", [secret]))),
        {"rows": ROWS, "outdir": f"{outside}/new"},
        {"rows": ROWS, "options": {"impurities": secret}},
    ]
    requests = [
        *((route, None, {"path": outside}) for route in ("/api/folder", "/result", "/api/result/groups")),
        ("/api/sheet", None, {"path": secret}),
        ("/api/sheet", None, {"path": "reaching.csv"}),
        ("/api/sheet", {"path": f"{outside}/new.csv", "rows": ROWS}, {}),
        ("/api/detect", {"path": secret, "kind": "search"}, {}),
        ("/api/result/save", {"outdir": f"{outside}/new"}, {"path": "results"}),
        ("/api/result/spectra", {"paths": [secret]}, {"path": "results"}),
        *((route, form, {}) for route in ("/api/jobs", "/api/check") for form in forms),
    ]
    for route, sent, query in requests:
        status, body, _ = server.request(route, sent, **query)
        assert (status, b"outside the folders" in body) == (403, True), (route, sent)
    assert os.listdir(private) == ["secret.tsv"]
    assert "way out" not in [entry["name"] for entry in server.ask("/api/folder")["entries"]]
    assert server.request("/static/..%2Fguard.py")[0] == 404


def test_a_link_inside_a_result_does_not_lead_out(server, study):
    copy = shutil.copytree(study / "results", study / "linked")
    (copy / "notes.txt").symlink_to(study.with_name("private") / "secret.tsv")
    names = zipfile.ZipFile(io.BytesIO(server.request("/api/result/download", path="linked", kind="zip")[1])).namelist()
    assert "psms.tsv" in names and "notes.txt" not in names
    (copy / "more.parquet").symlink_to(copy / "notes.txt")
    server.ask("/api/result/groups", status=403, path="linked")


def test_the_form_has_every_option():
    assert {field["name"] for field in fields(OPTIONS, Settings())} == set(OPTIONS)


def test_what_is_detected_and_what_is_wrong_shows_before_the_job(server):
    found = server.ask("/api/detect", {"kind": "search", "path": "a.tsv"})
    assert found["runs"] == ["a"] and "decoys tagged DECOY_" in found["found"]
    assert "130 proteins, 130 with a gene" in server.ask("/api/detect", {"kind": "fasta", "path": "db.fasta"})["found"]
    assert "db.fasta: is not mzML" in server.ask("/api/detect", {"kind": "spectra", "path": "db.fasta"}, 400)["error"]
    assert server.ask("/api/check", {"rows": ROWS, "spectra": ["b.mzML"]})["warnings"][1] == "b.mzML belongs to no run."
    assert "Write 1% as 0.01" in server.ask("/api/check", {"rows": ROWS, "options": {"fdr": "5"}}, 400)["error"]
    assert "exists already" in server.ask("/api/jobs", {"rows": ROWS, "outdir": "results"}, 400)["error"]


def test_a_saved_samplesheet_is_the_one_that_run_takes(server, study):
    rows = [
        {"file": "a.tsv", "experiment": "liver/1", "channel": tag, "sample": tag, "condition": "=1+1"}
        for tag in ("126", "127N")
    ]
    server.ask("/api/sheet", {"path": "saved.csv", "rows": rows})
    assert (study / "saved.csv").read_text().splitlines()[1] == "a.tsv,liver/1,126,126, =1+1"
    (entry,) = gather_inputs([], study / "saved.csv").entries
    assert (entry.columns["sample:127N"], entry.columns["condition:126"]) == ("127N", "=1+1")
    assert server.ask("/api/sheet", path="saved.csv")["rows"] == [row | {"file": str(study / "a.tsv")} for row in rows]
    assert "exists already" in server.ask("/api/sheet", {"path": "saved.csv", "rows": rows}, 400)["error"]


def test_a_job_gives_the_tables_of_its_command_and_no_text_reaches_a_shell(server, study):
    name = "-x; touch $(touch hit) `touch hit` 'a"
    shutil.copy(study / "a.tsv", study / f"{name}.tsv")
    form = {
        "rows": [{"file": f"{name}.tsv"}],
        "outdir": f"{name} out",
        "options": PLAIN | {"fdr": "5%", "contaminant": "--help"},
    }
    job = server.finished(server.ask("/api/jobs", form)["id"])
    assert (job["status"], job["steps"][0][0], job["steps"][-1][0]) == ("done", "parse", "report")
    assert {"--fdr=0.05", "--protein_support=false"} <= set(shlex.split(job["commands"]["nextflow"]))
    first = (study / form["outdir"]).rename(study / "first")
    subprocess.run(job["commands"]["pepstrata"], shell=True, check=True, cwd=study, capture_output=True)
    for table in TABLE_FILES:
        assert (first / table).read_bytes() == (study / form["outdir"] / table).read_bytes()
    assert not list(study.rglob("hit"))


def test_jobs_fail_with_the_commands_message_can_be_cancelled_and_outlast_the_window(study, tmp_path):
    shutil.copy(study / "a.tsv", tmp_path)
    (tmp_path / "bad.tsv").write_text("no results\n")
    with serving(tmp_path) as server:
        failed = server.finished(server.ask("/api/jobs", {"rows": [{"file": "bad.tsv"}]})["id"])
        said = pepstrata_command("run", tmp_path / "bad.tsv", "--outdir", tmp_path / "no", status=2).stderr
        assert failed["error"].partition("bad.tsv")[2] == said.strip().partition("bad.tsv")[2]
        job = server.ask("/api/jobs", {"rows": ROWS})["id"]
        assert server.ask(f"/api/jobs/{job}/cancel", {})["status"] == "cancelled"
        assert not psutil.Process(server.process.pid).children()
        server.ask("/api/jobs", {"rows": ROWS})
        (child,) = psutil.Process(server.process.pid).children()
    assert not child.is_running() and not list(tmp_path.rglob("*.parquet"))
    with serving(tmp_path) as server:
        assert [job["status"] for job in server.ask("/api/jobs")["jobs"]] == ["cancelled", "cancelled", "failed"]
        assert server.ask(f"/api/jobs/{failed['id']}")["form"] == {"rows": [{"file": "bad.tsv"}]}


def test_a_refiltered_view_is_saved_as_refilter_would_and_never_over_a_result(server, study):
    before = {path.name: path.read_bytes() for path in (study / "results").iterdir()}
    view = {"path": "results", "min_peptides": "2"}
    assert "exists already" in server.ask("/api/result/save", {"outdir": "results"}, 400, **view)["error"]
    server.ask("/api/result/save", {"outdir": "two"}, **view)
    pepstrata_command("refilter", study / "results", "--min-peptides", 2, "--outdir", study / "direct")
    zipped = zipfile.ZipFile(io.BytesIO(server.request("/api/result/download", kind="zip", **view)[1]))
    for name in (*TABLE_FILES, "protein_intensities.tsv"):
        assert (study / "two" / name).read_bytes() == (study / "direct" / name).read_bytes() == zipped.read(name)
    assert {path.name: path.read_bytes() for path in (study / "results").iterdir()} == before
    assert (
        "cannot be changed by refiltering"
        in server.ask("/api/result/refilter", status=400, path="results", seed=2)["error"]
    )


def test_pages_of_a_table(server, study):
    psms = pl.read_parquet(study / "results/psms.parquet").filter("accepted")

    def page(**query):
        found = server.ask("/api/result/table", path="results", table="psms", size=7, **query)
        assert found["total"]["total"] == [psms.height]
        return found["rows"]

    assert page(start=14)["score"] == psms["score"].sort(descending=True)[14:21].to_list()
    assert page(sort="peptidoform", descending="false")["peptidoform"] == psms["peptidoform"].sort()[:7].to_list()
    assert page(start=10**9)["row"] == []


def test_any_psm_is_drawn(server, study):
    row = pl.read_parquet(study / "results/psms.parquet")["is_decoy"].arg_true()[0]  # the result keeps no decoy's peaks
    assert ">decoy</text>" in server.ask("/api/result/spectrum", path="results", row=row)["svg"]


def test_every_format_and_table_can_be_downloaded(server, study):
    for name, files in FILES.items():
        status, body, headers = server.request("/api/result/download", path="results", kind="format", name=name)
        assert (
            status == 200
            and body
            and (files[0] if len(files) == 1 else f"{name}.zip") in headers["Content-Disposition"]
        )
    for name in ("psms", "proteins", "sites", "protein_intensities"):
        body = server.request("/api/result/download", path="results", kind="csv", name=name)[1]
        assert pl.read_csv(body, infer_schema=False).equals(
            pl.read_csv(study / f"results/{name}.tsv", separator="\t", infer_schema=False)
        )


def test_a_port_in_use_and_a_missing_folder_are_bad_input(server, tmp_path):
    assert (
        "another program is using it"
        in pepstrata_command("app", "--port", server.port, "--no-browser", status=2).stderr
    )
    assert "is not a folder" in pepstrata_command("app", tmp_path / "absent", status=2).stderr
