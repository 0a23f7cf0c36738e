"""Sites and intensities, measured by the pipeline one run at a time."""

from simulated_runs import Run, peptides, write_study

from pipeline.launching import assert_same_results, launch, pepstrata


def test_reporters_and_sites_are_those_of_run(tmp_path):
    made = peptides(proteins=40, phosphorylated=0.4)
    runs = [Run(name, made, lambda peptide: [1, 2, 3, 4], label="itraq4", misplaced=0.3) for name in "ab"]
    channels = ("114", "115", "116", "117")
    study = write_study(
        tmp_path / "in", runs, lambda run: [{"channel": one, "sample": run.name + one} for one in channels]
    )
    lot = tmp_path / "in/lot.csv"
    lot.write_text("Channel,-2,-1,+1,+2\n" + "".join(f"{one},0,1,5,0\n" for one in channels))
    options = ["--quantify", "--impurities", lot, "--scorer", "primary"]
    launched = launch(tmp_path, "--input", study["samplesheet"], "--spectra", "in/*.mzML", *options, "--outdir", "out")
    pepstrata(
        "run",
        "--samplesheet",
        study["samplesheet"],
        "--spectra",
        *study["spectra"],
        *options,
        "-o",
        tmp_path / "direct",
    )
    assert launched.steps().count("ANNOTATE") == 2
    assert_same_results(tmp_path / "out", tmp_path / "direct")
    for name in ("sites.tsv", "site_intensities.tsv", "peptide_intensities.tsv"):
        assert len((tmp_path / "out" / name).read_text().splitlines()) > 20
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "direct" / name).read_bytes()
