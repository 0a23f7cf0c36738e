from dataclasses import replace

import polars as pl
import pytest
from lxml import etree
from outputs.export import handmade

import pepstrata
from pepstrata.domain.modifications import common_modifications
from pepstrata.domain.residues import fold_il
from pepstrata.outputs.export import vocabulary, write_exports

NAME = "pepstrata.mzid"


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """The file of a result that lacks all that a result may lack."""
    folder = tmp_path_factory.mktemp("bare")
    results = handmade.results(
        charge=0,
        spectrum_id=[f"query={n}" for n in range(6)],
        title=["bell\a", *[None] * 5],
        proteins=[["P1", "P1b"], ["P1"], ["rev_P3"], ["P1"], [handmade.ODD], []],
        **dict.fromkeys(("scan", "precursor_mass", "calculated_mass", "retention_time")),
    )
    return folder / NAME, write_exports(results, ["mzid"], folder)


@pytest.fixture(scope="module")
def files(example, awkward, bare):
    return [example / NAME, awkward / NAME, bare[0]]


def find(element, name):
    return element.findall(f".//{{*}}{name}")


def params(element):
    return {param.get("name"): param.get("value") for param in element if param.tag.endswith("Param")}


def test_valid_against_the_reference_schema(files, shared_data):
    schema = etree.XMLSchema(file=str(shared_data.parent / "schemas" / "mzIdentML1.1.0.xsd"))
    for path in files:
        schema.assertValid(etree.parse(path))


def test_valid_against_the_schema_of_psims(files, peer):
    assert peer("schema_errors", *files) == [[], [], []]


def test_ids_are_unique_and_references_agree(files):
    for path in files:
        root = etree.parse(path).getroot()
        by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
        assert len(by_id) == len(root.findall(".//*[@id]"))
        references = {value for element in root.iter() for key, value in element.items() if key.lower().endswith("ref")}
        assert references <= by_id.keys()
        for member in find(root, "ProteinDetectionHypothesis"):
            for hypothesis in find(member, "PeptideHypothesis"):
                evidence = hypothesis.get("peptideEvidence_ref")
                assert by_id[evidence].get("dBSequence_ref") == member.get("dBSequence_ref")
                for reference in hypothesis:
                    item = by_id[reference.get("spectrumIdentificationItem_ref")]
                    assert evidence in [cited.get("peptideEvidence_ref") for cited in item]
                    assert item.get("peptide_ref") == by_id[evidence].get("peptide_ref")


def test_positions_lie_in_the_sequences(example):
    root = etree.parse(example / NAME)
    proteins = {element.get("id"): f"-{element.findtext('{*}Seq')}-" for element in find(root, "DBSequence")}
    peptides = {element.get("id"): element[0].text for element in find(root, "Peptide")}
    assert len(peptides) > 1000
    for evidence in find(root, "PeptideEvidence"):
        get = evidence.get
        stretch = proteins[get("dBSequence_ref")][int(get("start")) - 1 : int(get("end")) + 2]
        assert stretch == get("pre") + peptides[get("peptide_ref")] + get("post")


def test_groups_are_those_of_the_table(example):
    root = etree.parse(example / NAME)
    accessions = {element.get("id"): element.get("accession") for element in find(root, "DBSequence")}
    found = [
        (
            [accessions[member.get("dBSequence_ref")] for member in find(group, "ProteinDetectionHypothesis")],
            params(group)["protein group passes threshold"] == "true",
            float(params(group)["protein group-level q-value"]),
        )
        for group in find(root, "ProteinAmbiguityGroup")
    ]
    table = pl.read_parquet(example / "proteins.parquet")
    assert found == table.select("proteins", "accepted", "qvalue").rows()
    assert int(params(find(root, "ProteinDetectionList")[0])["count of identified proteins"]) == table["accepted"].sum()


def test_only_passing_psms_support_a_protein_that_has_some(awkward):
    members = find(etree.parse(awkward / NAME), "ProteinDetectionHypothesis")
    cited = [sorted(ref.values()[0] for ref in find(member, "SpectrumIdentificationItemRef")) for member in members]
    assert cited == [["SII_1", "SII_2", "SII_4"]] * 2 + [["SII_2", "SII_5"], ["SII_3"]]


def test_the_threshold_is_one_that_the_list_meets(awkward):
    # One decoy and four targets pass: (1 + 1) / 4, whatever was asked for.
    assert params(find(etree.parse(awkward / NAME), "Threshold")[0])["PSM:FDR threshold"] == "0.5"


def test_pyteomics_reads_it(example, awkward, peer):
    real, small = peer("pyteomics_mzid", example / NAME, awkward / NAME)
    items = [result["SpectrumIdentificationItem"][0] for result in real["SpectrumIdentificationResult"]]
    sequences = {peptide["id"]: peptide["PeptideSequence"] for peptide in real["Peptide"]}
    found = [(sequences[item["peptide_ref"]], item["passThreshold"], item["PSM-level q-value"]) for item in items]
    assert found == pl.read_parquet(example / "psms.parquet").select("sequence", "accepted", "qvalue").rows()
    assert len(real["ProteinAmbiguityGroup"]) == pl.read_parquet(example / "proteins.parquet").height

    first = small["SpectrumIdentificationResult"][0]
    item = first["SpectrumIdentificationItem"][0]
    assert (first["spectrum title"], first["spectrumID"], first["scan start time"]) == (handmade.TITLE, "scan=10", 90)
    assert item["experimentalMassToCharge"] == pytest.approx(810.3228 / 2 + 1.007276, abs=1e-6)
    assert item["PeptideEvidenceRef"][0]["protein description"] == handmade.DESCRIPTION
    assert [
        result["SpectrumIdentificationItem"][0]["passThreshold"] for result in small["SpectrumIdentificationResult"]
    ] == [
        1,
        1,
        0,
        1,
        1,
        0,
    ]
    assert (
        small["SpectrumIdentificationResult"][4]["SpectrumIdentificationItem"][0]["PeptideEvidenceRef"][0]["accession"]
        == handmade.ODD
    )


def test_modifications_are_named_where_unimod_has_them(awkward):
    found = [
        (mod.get("location"), mod.get("residues"), mod.get("monoisotopicMassDelta"), mod[0].get("accession"))
        for mod in find(etree.parse(awkward / NAME), "Modification")
    ]
    assert found == [
        ("4", "M", "15.9949", "UNIMOD:35"),
        ("0", "Q", "-17.0265", "UNIMOD:28"),
        ("4", "W", "123.4567", "MS:1001460"),
        ("6", None, "-0.984", "UNIMOD:2"),
        ("0", None, "42.0106", "UNIMOD:1"),
        ("2", "C", "57.0215", "UNIMOD:4"),
    ]


def test_openms_reads_it_with_the_modifications(example, peer):
    (read,) = peer("openms_mzid", example / NAME)
    # OpenMS takes the backslash with which the vocabulary's file escapes this name for a part of it.
    assert [error for error in read["errors"] if "X!Tandem" not in error] == []
    masses = pl.read_parquet(example / "psms.parquet")["calculated_mass"]
    assert sorted(read["masses"]) == pytest.approx(masses.sort().to_list(), abs=0.005)


def test_every_term_is_in_its_vocabulary(peer):
    terms = [vocabulary.Term(f"UNIMOD:{entry.accession}", entry.name) for entry in common_modifications()]
    for value in (value for name, value in vars(vocabulary).items() if name.isupper()):
        terms += value.values() if isinstance(value, dict) else [value]
    assert peer("term_names", *(term.accession for term in terms)) == [term.name for term in terms]


def test_parse_reads_it_back(example, awkward):
    columns = ["run", "scan", "charge", fold_il(pl.col("peptidoform")), "retention_time"]
    for folder, results in ((example, pepstrata.Results.read(example)), (awkward, handmade.results())):
        parsed = pepstrata.parse(folder / NAME, score="pepstrata:score", score_direction="higher").collect()
        # A PSM has an item for each spelling of I and L among its proteins.
        parsed = parsed.group_by(*columns, "primary_score").agg(
            pl.col("proteins").explode().sort(), pl.col("is_decoy").all()
        )
        # The file labels proteins, not PSMs. Only BuildSummary calls a peptide of a target and a decoy a decoy.
        only_decoys = pl.col("proteins").list.eval(pl.element().str.contains("^(DECOY|rev)_")).list.all()
        written = results.psms.select(*columns, "score", pl.col("proteins").list.sort(), is_decoy=only_decoys)
        assert sorted(parsed.rows()) == sorted(written.collect().rows())


def test_missing_data_is_counted(bare):
    path, warnings = bare
    assert [warning.removeprefix(f"{NAME}: ")[:36] for warning in warnings] == [
        "1 PSMs name no protein, and are list",
        "6 PSMs have no charge or no precurso",
        "1 names, titles or descriptions hold",
    ]
    root = etree.parse(path)
    assert params(find(root, "SpectrumIdentificationResult")[0])["spectrum title"] == "bell\ufffd"
    assert not any(evidence.get("start") for evidence in find(root, "PeptideEvidence"))
    assert pepstrata.parse(path, score="pepstrata:score", score_direction="higher").collect().height == 6


def test_another_fasta_is_noticed(tmp_path):
    database = handmade.database(tmp_path, handmade.FASTA.replace("TTVVYYR", "TTVAYYR"))
    (warning,) = write_exports(handmade.results(), ["mzid"], tmp_path, database)
    assert "1 of 8 pairs" in warning


def test_of_two_places_the_one_with_the_psms_flanks_is_given(tmp_path):
    database = handmade.database(tmp_path, handmade.FASTA.replace("RLLSMNPK", "ATTVVYYRLLSMNPK"))
    write_exports(handmade.results(previous_aa=pl.lit("K"), next_aa=pl.lit("-")), ["mzid"], tmp_path, database)
    root = etree.parse(tmp_path / NAME)
    (peptide,) = (element.get("id") for element in find(root, "Peptide") if element[0].text == "TTVVYYR")
    assert [e.get("start") for e in find(root, "PeptideEvidence") if e.get("peptide_ref") == peptide] == ["16"]


@pytest.mark.parametrize(
    ("changes", "ids", "term", "file"),
    [
        ({"title": [f"spectrum={n}" for n in (7, 8, 9) * 2]}, ["spectrum=7", "spectrum=8"], "MS:1000777", "a.mzML"),
        ({"title": [f"index={n}" for n in range(6)]}, ["scan=10", "scan=11"], "MS:1000776", "a.mzML"),
        (
            {"scan": None, "spectrum_id": [f"index={n}" for n in range(6)]},
            ["index=0", "index=1"],
            "MS:1000774",
            "a.mgf",
        ),
        (
            {"scan": 5, "spectrum_id": [f"{n} scan=5" for n in "uvwxyz"]},
            ["u scan=5", "v scan=5"],
            "MS:1000824",
            "a.mgf",
        ),
    ],
)
def test_spectra_are_named_as_in_their_files(tmp_path, changes, ids, term, file):
    write_exports(handmade.results(**changes, spectrum_file=None), ["mzid"], tmp_path)
    root = etree.parse(tmp_path / NAME)
    assert [result.get("spectrumID") for result in find(root, "SpectrumIdentificationResult")[:2]] == ids
    assert find(root, "SpectrumIDFormat")[0][0].get("accession") == term
    assert find(root, "SpectraData")[0].get("location") == file


def test_a_result_without_groups(tmp_path, peer):
    results = handmade.results(passed=False)
    peptides = results.peptides.with_columns(pl.col("group_ids").list.head(0))
    write_exports(replace(results, peptides=peptides, proteins=results.proteins.clear()), ["mzid"], tmp_path)
    assert peer("schema_errors", tmp_path / NAME) == [[]]
    assert 'passThreshold="true"' not in (tmp_path / NAME).read_text(encoding="utf-8")


def test_a_modification_that_some_site_lacks_is_not_declared_fixed(tmp_path):
    forms = ["AC[+57.0215]K", "ACR"] * 3
    write_exports(handmade.results(sequence=["ACK", "ACR"] * 3, peptidoform=forms), ["mzid"], tmp_path)
    assert [mod.get("fixedMod") for mod in find(etree.parse(tmp_path / NAME), "SearchModification")] == ["false"]


def test_tolerances_are_written_where_the_searches_agree(tmp_path, peer):
    results, ppm = handmade.results(), {"minus": 5.0, "plus": 10.0, "unit": "ppm"}
    first, second = (replace(search, precursor_tolerance=ppm) for search in results.meta.searches)
    first = replace(first, fragment_tolerance={"minus": 0.02, "plus": 0.02, "unit": "Da"})

    def tolerances(*searches):
        warnings = write_exports(replace(results, meta=replace(results.meta, searches=searches)), ["mzid"], tmp_path)
        root = etree.parse(tmp_path / NAME)
        stated = [
            param for name in ("FragmentTolerance", "ParentTolerance") for one in find(root, name) for param in one
        ]
        return [(param.get("accession"), param.get("value"), param.get("unitName")) for param in stated], warnings

    parent = [("MS:1001412", "10.0", "parts per million"), ("MS:1001413", "5.0", "parts per million")]
    stated, warnings = tolerances(first, replace(second, fragment_tolerance=ppm))
    assert stated == parent and any("has no FragmentTolerance" in warning for warning in warnings)
    fragment = [("MS:1001412", "0.02", "dalton"), ("MS:1001413", "0.02", "dalton")]
    assert tolerances(first, second)[0] == fragment + parent
    assert peer("schema_errors", tmp_path / NAME) == [[]]
