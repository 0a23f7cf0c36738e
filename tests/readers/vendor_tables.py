"""The made-up search as each program's table would hold it. Each function gives the row of one hit."""

import csv
import io
from dataclasses import dataclass

import polars as pl
from readers import synthetic
from readers.synthetic import PROTON

NAMES = {"C": "Carbamidomethyl", "M": "Oxidation"}


@dataclass
class Hit(synthetic.Hit):
    @property
    def observed(self):
        return round(self.mass * (1 + (self.scan % 5 - 2) * 1e-6), 5)

    def listed(self, form, separator=";"):
        items = (form.format(at=at, residue=site, delta=delta, name=NAMES[site]) for at, site, delta in self.mods)
        return separator.join(items)


def search(spectra=12):
    """Each spectrum's best hit."""
    return [Hit(**vars(hit)) for hit in synthetic.search(spectra) if hit.rank == 1]


def text(rows, delimiter="\t", **options):
    writer = csv.DictWriter(out := io.StringIO(), list(rows[0]), delimiter=delimiter, lineterminator="\n", **options)
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def parquet(rows):
    pl.DataFrame(rows).write_parquet(out := io.BytesIO())
    return out.getvalue()


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in (rows[0].keys(), *(row.values() for row in rows)):
            sheet.append(list(row))
    book.save(out := io.BytesIO())
    return out.getvalue()


def proteome_discoverer(hit):
    return {
        "Identifying Node": "Sequest HT (A2)",
        "Annotated Sequence": f"[K].{hit.spelled('m', 'c')}.[A]",
        "Modifications": hit.listed("{residue}{at}({name})", "; "),
        "# Proteins": len(hit.proteins),
        "Master Protein Accessions": hit.proteins[0],
        "Protein Accessions": "; ".join(hit.proteins),
        "Charge": hit.charge,
        "DeltaCn": 0,
        "Search Engine Rank": hit.rank,
        "m/z [Da]": hit.mz(hit.observed),
        "Theo. MH+ [Da]": hit.mass + PROTON,
        "RT [min]": hit.scan / 10,
        "First Scan": hit.scan,
        "Spectrum File": "a.raw",
        "XCorr": hit.score,
    }


def metamorpheus(hit):
    return {
        "File Name": "a",
        "Scan Number": hit.scan,
        "Scan Retention Time": hit.scan / 10,
        "Precursor Charge": f"{hit.charge}.00000",
        "Precursor Mass": hit.observed,
        "Score": hit.score,
        "Base Sequence": hit.sequence,
        "Full Sequence": hit.spelled("M[Common Variable:Oxidation on M]", "C[Common Fixed:Carbamidomethyl on C]"),
        "Monoisotopic Mass": hit.mass,
        "Accession": "|".join(hit.proteins),
        "Previous Residue": "K|K",
        "Next Residue": "A",
        "Decoy/Contaminant/Target": "D" if hit.decoy else "T",
    }


def peaks(hit):
    return {
        "Peptide": hit.spelled("M(+15.99)", "C(+57.02)"),
        "-10lgP": hit.score,
        "Mass": round(hit.mass, 4),
        "m/z": hit.mz(hit.observed),
        "RT": hit.scan / 10,
        "Scan": f"F1:{hit.scan}",
        "Source File": "a.raw",
        "Accession": ":".join(hit.proteins),
        "AScore": "M3:Oxidation (M):1000.00" * hit.oxidized,
    }


def mascot_rows(hit):
    codes = "".join("1" if residue == "M" and hit.oxidized else "0" for residue in hit.sequence)
    return [
        {
            "prot_hit_num": 1,
            "prot_acc": protein,
            "prot_desc": "a kinase, putative",
            "pep_query": hit.scan // 3,
            "pep_rank": hit.rank,
            "pep_exp_mr": hit.observed,
            "pep_exp_z": hit.charge,
            "pep_calc_mr": round(hit.mass, 4),
            "pep_score": hit.score,
            "pep_seq": hit.sequence,
            "pep_var_mod": "Oxidation (M)" * hit.oxidized,
            "pep_var_mod_pos": f"0.{codes}.0" * hit.oxidized,
            "pep_scan_title": hit.title,
        }
        for protein in hit.proteins
    ]


def mascot_csv(hits, rows=None, unassigned=""):
    def section(title, body):
        return f'\n"{title}","{"-" * 56}"\n\n{body}'

    queries = [{"query_number": hit.scan // 3, "Retention time range": f"{hit.scan * 6}-999"} for hit in hits]
    return "".join(
        (
            section("Header", 'Peak list data path,"a.mgf"\nMascot version,"2.7.0.1"\n'),
            section("Fixed modifications", '"Identifier","Name","Delta"\n1,"Carbamidomethyl (C)",57.021464\n'),
            section("Variable modifications", '"Identifier","Name","Delta"\n1,"Oxidation (M)",15.994915,0,63.99\n'),
            section("Protein hits", text(rows or [row for hit in hits for row in mascot_rows(hit)], ",")),
            section("Peptide matches not assigned to protein hits", unassigned),
            section("Queries", text(queries, ",")),
        )
    )


def msamanda(hit):
    return {
        "Scan Number": hit.scan,
        "Title": hit.title,
        "Sequence": hit.spelled("m", "c"),
        "Modifications": hit.listed("{residue}{at}({name}|{delta}|fixed)"),
        "Protein Accessions": ";".join(hit.proteins),
        "Amanda Score": hit.score,
        "Rank": hit.rank,
        "m/z": hit.mz(hit.observed),
        "Charge": hit.charge,
        "Filename": "a.mgf",
    }


def ionbot(hit):
    return {
        "spectrum_title": hit.title,
        "scan": 0,
        "spectrum_file": "a.mgf",
        "precursor_mass": hit.observed,
        "peptide_mass": hit.mass,
        "observed_retention_time": hit.scan * 6,
        "charge": hit.charge,
        "matched_peptide": hit.sequence,
        "modifications": hit.listed("{at}|{name}[{residue}]", "|").replace("Oxidation", "[35]oxidation"),
        "unexpected_modification": "",
        "database": "D" if hit.decoy else "T",
        "psm_score": hit.score,
        "proteins": "||".join(f"{protein}((1-9))((Q1))" for protein in hit.proteins),
    }


def chimerys(hit):
    return {
        "MODIFIED_SEQUENCE": hit.spelled("M[UNIMOD:35]", "C[UNIMOD:4]"),
        "MASS": hit.mass,
        "PRECURSOR_CHARGE": hit.charge,
        "SCAN_NUMBER_IN_FILE": hit.scan,
        "RETENTION_TIME": hit.scan / 10,
        "RAW_FILE_NAME": "a.raw",
        "SE_SCORE": hit.score,
        "DECOY": str(hit.decoy).upper(),
        "POSITION_IN_PROTEIN_IDS": "302;246" if hit.oxidized else "7",
        "PROTEIN_IDS": ";".join(hit.proteins),
    }


def peptideshaker(hit):
    cysteines = ", ".join(str(at) for at, residue, _ in hit.mods if residue == "C")
    return {
        "": hit.scan,
        "Protein(s)": ", ".join(hit.proteins),
        "Sequence": hit.sequence,
        "AAs Before": "QK; PK",
        "AAs After": "AQ; AP",
        "Variable Modifications": "Oxidation of M(3)" * hit.oxidized,
        "Fixed Modifications": cysteines and f"Carbamidomethylation of C({cysteines})",
        "Spectrum File": "a.mgf",
        "Spectrum Title": hit.title,
        "m/z": hit.mz(hit.observed),
        "Identification Charge": f"{hit.charge}+",
        "Theoretical Mass": hit.mass,
        "Decoy": int(hit.decoy),
        "Confidence [%]": hit.score,
    }


def psm_utils(hit):
    return {
        "peptidoform": f"{hit.spelled('M[Oxidation]', 'C[U:Carbamidomethyl]')}/{hit.charge}",
        "spectrum_id": f"controllerType=0 controllerNumber=1 scan={hit.scan}",
        "run": "a",
        "is_decoy": hit.decoy,
        "score": hit.score,
        "precursor_mz": hit.mz(hit.observed),
        "protein_list": hit.proteins,
        "rank": hit.rank,
        "source": "sage",
    }


def spectrum_mill(hit):
    named = {"C": "C:Carbamidomethylation", "M": "m:Oxidized methionine"}
    return {
        "filename": hit.title,
        "parent_charge": hit.charge,
        "score": hit.score,
        "deltaForwardReverseScore": 1.5,
        "nterm": "Hydrogen",
        "previous_aa": "(K)",
        "sequence": hit.spelled("m"),
        "next_aa": "(A)",
        "modifications": ",".join(sorted({named[residue] for _, residue, _ in hit.mods})),
        "retentionTimeMin": hit.scan / 10,
        "parent_m_over_z": hit.mz(hit.observed),
        "matched_parent_mass": hit.mass + PROTON - synthetic.OXIDATION * hit.oxidized,
        "delta_parent_mass_ppm": (hit.observed / hit.mass - 1) * 1e6,
        "accession_numbers": "|".join(hit.proteins),
    }


def proteoscape(hit):
    return {
        "ms2_id": hit.scan,
        "stripped_peptide": hit.sequence,
        "ptms": [delta for _, _, delta in hit.mods],
        "ptm_locations": [at - 1 for at, _, _ in hit.mods],
        "precursor_charge": hit.charge,
        "precursor_mz": hit.mz(hit.observed),
        "locus_name": hit.proteins,
        "rank": hit.rank,
        "x_corr_score": hit.score,
        "ook0": 0.9,
    }


def pfind(hit):
    return {
        "File_Name": f"{hit.title}.0.dta",
        "Scan_No": hit.scan,
        "Exp.MH+": hit.observed + PROTON,
        "Charge": hit.charge,
        "Sequence": hit.sequence,
        "Calc.MH+": hit.mass + PROTON,
        "Final_Score": -hit.score,
        "Modification": hit.listed("{at},{name}[{residue}];", ""),
        "Proteins": "".join(f"{protein}/" for protein in hit.proteins),
        "Target/Decoy": "decoy" if hit.decoy else "target",
        "Others": "131070",
    }


def byonic_rows(hit):
    return [
        {
            "Peptide\n< ProteinMetrics Confidential >": f"K.{hit.spelled('M[+15.995]', 'C[+57.021]')}.A",
            "Observed\nm/z": hit.mz(hit.observed),
            "z": hit.charge,
            "Calc.\nmass (M+H)": hit.mass + PROTON,
            "Score": hit.score,
            "|Log Prob|": 3.5,
            "Protein Name": f">{protein} a kinase",
            "Comment": hit.title,
            "Scan #": f"id={hit.scan // 3}",
            "Scan Time": hit.scan / 10,
        }
        for protein in hit.proteins
    ]


def alphapept(hit):
    sequence = hit.spelled("oxM", "cC") + "_decoy" * hit.decoy
    return {
        "query_idx": hit.scan // 3,
        "raw_idx": hit.scan // 3,
        "scan_no": hit.scan,
        "sequence": sequence,
        "precursor": f"{sequence}_{hit.charge}",
        "charge": float(hit.charge),
        "mz": hit.mz(hit.observed),
        "rt": hit.scan / 10,
        "score": hit.score,
        "protein_group": ",".join(hit.proteins),
        "filename": "D:/data/a.ms_data.hdf",
    }


def ursgal(hit):
    return {
        "Spectrum ID": hit.scan,
        "Spectrum Title": hit.title,
        "Retention Time (s)": hit.scan * 6,
        "Exp m/z": hit.mz(hit.observed),
        "Calc m/z": hit.mz(hit.mass),
        "Charge": hit.charge,
        "Sequence": hit.sequence,
        "Modifications": ";".join(f"{'Carbamidomethyl' if aa == 'C' else 'Oxidation'}:{at}" for at, aa, _ in hit.mods),
        "Protein ID": "<|>".join(hit.proteins),
        "Is decoy": str(hit.decoy).lower(),
        "X\\!Tandem:hyperscore": hit.score,
    }


def _table(row, delimiter="\t", **options):
    return lambda hits: text([row(hit) for hit in hits], delimiter, **options)


WRITERS = {
    "proteome_discoverer": _table(proteome_discoverer, quoting=csv.QUOTE_ALL),
    "metamorpheus": _table(metamorpheus),
    "peaks": _table(peaks, ","),
    "mascot_csv": mascot_csv,
    "msamanda": lambda hits: "#version: 2.0\n" + _table(msamanda)(hits),
    "ionbot": _table(ionbot, ","),
    "chimerys": _table(chimerys),
    "peptideshaker": _table(peptideshaker),
    "psm_utils": _table(psm_utils),
    "psm_utils.parquet": lambda hits: parquet([psm_utils(hit) for hit in hits]),
    "spectrum_mill": _table(spectrum_mill, ";"),
    "proteoscape.parquet": lambda hits: parquet([proteoscape(hit) for hit in hits]),
    "pfind": lambda hits: _table(pfind)(hits).replace("131070", "131070\t0\t32"),
    "byonic": lambda hits: text([row for hit in hits for row in byonic_rows(hit)], ","),
    "byonic.xlsx": lambda hits: workbook(
        Summary=[{"Byonic": "v5", "Spectra": 12, "Proteins": 3}],
        Spectra=[row for hit in hits for row in byonic_rows(hit)],
    ),
    "ursgal": _table(ursgal, ","),
    "alphapept": _table(alphapept, ","),
}
