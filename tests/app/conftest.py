import pytest
from simulated_runs import Run, peptides, write_fasta, write_study

import pepstrata


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A folder with two runs and their `results`, and beside it a folder `private` that no window is started on."""
    folder = tmp_path_factory.mktemp("window") / "study"
    made = peptides(proteins=130, phosphorylated=0.3)
    made[-2:] = []  # P129 has one peptide
    given = write_study(folder, [Run("a", made), Run("b", made, lambda peptide: 2)])
    pepstrata.run(**given, fasta=write_fasta(folder / "db.fasta", made), quantify=True, outdir=folder / "results")
    private = folder.with_name("private")
    private.mkdir()
    (private / "secret.tsv").write_bytes((folder / "a.tsv").read_bytes())
    return folder
