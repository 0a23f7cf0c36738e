"""One small made-up search, written in every format."""

import io
import math
import random
from dataclasses import dataclass

import polars as pl
from pyteomics import mass

PROTON = 1.00727647
CAM, OXIDATION = 57.021464, 15.994915


@dataclass
class Hit:
    scan: int
    charge: int
    rank: int
    sequence: str
    oxidized: bool  # the M at position 3
    proteins: list[str]
    score: float
    precursor: float | None = None  # the mass of the spectrum's best hit

    @property
    def decoy(self):
        return all(protein.startswith("DECOY_") for protein in self.proteins)

    @property
    def evalue(self):
        return float(f"{10**-self.score:.6g}")

    @property
    def mods(self):
        """(position, residue, delta), fixed ones included."""
        deltas = {"C": CAM, "M": OXIDATION if self.oxidized else 0}
        return [(at, residue, deltas[residue]) for at, residue in enumerate(self.sequence, 1) if deltas.get(residue)]

    @property
    def mass(self):
        return mass.fast_mass(self.sequence) + sum(delta for _, _, delta in self.mods)

    @property
    def observed(self):
        return round(self.precursor or self.mass, 4)

    @property
    def title(self):
        return f"a.{self.scan}.{self.scan}.{self.charge}"

    @property
    def peptidoform(self):
        return self.spelled("M[+15.9949]", "C[+57.0215]")

    def mz(self, neutral):
        return neutral / self.charge + PROTON

    def spelled(self, oxidized, cysteine="C"):
        return "".join({"C": cysteine, "M": oxidized if self.oxidized else "M"}.get(r, r) for r in self.sequence)


def search(spectra=12, seed=1):
    """Two hits per spectrum."""
    rng = random.Random(seed)
    hits = []
    for number in range(spectra):
        for rank in (1, 2):
            sequence = "ALM" + "".join(rng.choices("ACDEFGHSTVC", k=rng.randint(4, 9))) + "K"
            tag = "DECOY_" if (number + rank) % 3 == 0 else ""
            proteins = sorted(f"{tag}P{index}" for index in rng.sample(range(100), 1 + number % 2))
            score = round(5 - 2 * rank + rng.random(), 3)
            hits.append(Hit(10 + 3 * number, 2 + number % 2, rank, sequence, number % 3 == 1, proteins, score))
        hits[-1].precursor = hits[-2].mass
    return hits


def spectra_of(hits):
    groups = {}
    for hit in hits:
        groups.setdefault((hit.scan, hit.charge), []).append(hit)
    return [(group[0], group) for group in groups.values()]


def delimited(rows, delimiter="\t"):
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    return "".join(delimiter.join(map(str, line)) + "\n" for line in lines)


def pepxml_run(hits, run="a", engine="Comet"):
    text = f"""<msms_run_summary base_name="{run}"><sample_enzyme name="trypsin"/>
<search_summary search_engine="{engine}" precursor_mass_type="monoisotopic">
<aminoacid_modification aminoacid="C" massdiff="57.0215" mass="160.0307" variable="N"/>
<aminoacid_modification aminoacid="M" massdiff="15.9949" mass="147.0354" variable="Y"/>
</search_summary>
<spectrum_query spectrum="a.1.1.2" start_scan="1" assumed_charge="2"><search_result/></spectrum_query>
"""
    for first, group in spectra_of(hits):
        text += f"""<spectrum_query spectrum="{first.title}" start_scan="{first.scan}" assumed_charge="{first.charge}"
 precursor_neutral_mass="{first.observed}" retention_time_sec="{first.scan * 6}"><search_result>\n"""
        for hit in group:
            others = "".join(f'<alternative_protein protein="{protein}"/>' for protein in hit.proteins[1:])
            mods = "".join(
                f'<mod_aminoacid_mass position="{at}" mass="{mass.std_aa_mass[residue] + delta:.4f}"/>'
                for at, residue, delta in hit.mods
            )
            text += f"""<search_hit hit_rank="{hit.rank}" peptide="{hit.sequence}" peptide_prev_aa="K"
 peptide_next_aa="A" protein="{hit.proteins[0]}" calc_neutral_pep_mass="{hit.mass:.5f}" num_tot_proteins="2">{others}
<modification_info>{mods}</modification_info>
<search_score name="xcorr" value="{hit.score}"/><search_score name="expect" value="{hit.evalue}"/></search_hit>\n"""
        text += "</search_result></spectrum_query>\n"
    return text + "</msms_run_summary>\n"


def pepxml_of(*runs):
    root = '<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n{"".join(runs)}</msms_pipeline_analysis>\n'


def pepxml(hits):
    return pepxml_of(pepxml_run(hits))


def xtandem(hits):
    text = '<?xml version="1.0"?>\n<bioml label="models from \'a.mgf\'">\n'
    for number, (first, group) in enumerate(spectra_of(hits)):
        text += f'<group id="{number}" mh="{first.observed + PROTON}" z="{first.charge}"'
        text += f' rt="{first.scan * 6}" type="model">'
        for hit in group:
            mods = "".join(f'<aa type="{r}" at="{at + 20}" modified="{delta:.5f}"/>' for at, r, delta in hit.mods)
            for protein in hit.proteins:
                text += f"""<protein expect="-3.1" label="P..."><note label="description">{protein} a kinase</note>
<peptide><domain start="21" expect="{hit.evalue}" mh="{hit.mass + PROTON:.4f}" hyperscore="{hit.score}" pre="AAAK"
 post="AGGG" seq="{hit.sequence}">{mods}</domain></peptide></protein>\n"""
        text += f'<group type="support"><note label="Description">{first.title} </note></group></group>\n'
    note = '<note type="input" label="residue, modification mass">57.021464@C</note>'
    return text + f'<group label="input parameters" type="parameters">{note}</group></bioml>\n'


def mzid(hits):
    proteins = sorted({protein for hit in hits for protein in hit.proteins})
    text = """<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"><AnalysisSoftwareList>
<AnalysisSoftware id="S" name="MS-GF+" version="1"/></AnalysisSoftwareList><SequenceCollection>\n"""
    text += "".join(f'<DBSequence id="D{protein}" accession="{protein}"/>\n' for protein in proteins)
    for hit in hits:
        mods = "".join(f'<Modification location="{at}" monoisotopicMassDelta="{d}"/>' for at, _, d in hit.mods)
        text += (
            f'<Peptide id="{hit.scan}_{hit.rank}"><PeptideSequence>{hit.sequence}</PeptideSequence>{mods}</Peptide>\n'
        )
    for hit in hits:
        for protein in hit.proteins:
            text += f"""<PeptideEvidence id="{hit.scan}_{hit.rank}{protein}" dBSequence_ref="D{protein}" pre="K"
 post="A" isDecoy="{str(hit.decoy).lower()}"/>\n"""
    text += """</SequenceCollection><AnalysisProtocolCollection>
<SpectrumIdentificationProtocol id="SIP" analysisSoftware_ref="S"><ModificationParams>
<SearchModification fixedMod="true" massDelta="57.021464" residues="C"/></ModificationParams>
</SpectrumIdentificationProtocol></AnalysisProtocolCollection><DataCollection><Inputs>
<SpectraData id="SD" location="C:\\data\\a.mzML"/></Inputs><AnalysisData><SpectrumIdentificationList id="L">\n"""
    for first, group in spectra_of(hits):
        native = f"controllerType=0 controllerNumber=1 scan={first.scan}"
        text += f'<SpectrumIdentificationResult spectraData_ref="SD" spectrumID="{native}">\n'
        for hit in group:
            key = f"{hit.scan}_{hit.rank}"
            evidence = "".join(f'<PeptideEvidenceRef peptideEvidence_ref="{key}{name}"/>' for name in hit.proteins)
            text += f"""<SpectrumIdentificationItem rank="{hit.rank}" chargeState="{hit.charge}" peptide_ref="{key}"
 experimentalMassToCharge="{hit.mz(hit.observed)}" calculatedMassToCharge="{hit.mz(hit.mass)}">{evidence}
<cvParam name="MS-GF:SpecEValue" value="{hit.evalue}"/><cvParam name="MS-GF:QValue" value="0.1"/>
</SpectrumIdentificationItem>\n"""
        text += f"""<cvParam accession="MS:1000016" value="{first.scan / 10}" unitName="minute"/>
</SpectrumIdentificationResult>\n"""
    return text + "</SpectrumIdentificationList></AnalysisData></DataCollection></MzIdentML>\n"


def idxml(hits):
    text = """<IdXML><SearchParameters id="SP" enzyme="trypsin"><FixedModification name="Carbamidomethyl (C)"/>
</SearchParameters><IdentificationRun search_engine="Comet" search_parameters_ref="SP"><ProteinIdentification>\n"""
    for protein in sorted({protein for hit in hits for protein in hit.proteins}):
        text += f'<ProteinHit id="H{protein}" accession="{protein}"/>\n'
    text += "</ProteinIdentification>\n"
    for first, group in spectra_of(hits):
        text += f"""<PeptideIdentification score_type="expect" higher_score_better="false" RT="{first.scan * 6}"
 MZ="{first.mz(first.observed)}" spectrum_reference="scan={first.scan}">\n"""
        for hit in group:
            text += f"""<PeptideHit score="{hit.evalue}" sequence="{hit.spelled("M(Oxidation)", "C(Carbamidomethyl)")}"
 charge="{hit.charge}" protein_refs="{" ".join("H" + protein for protein in hit.proteins)}"/>\n"""
        text += "</PeptideIdentification>\n"
    return text + "</IdentificationRun></IdXML>\n"


def omssa_omx(hits):
    def tags(prefix, **values):
        return "".join(f"<{prefix}_{name}>{value}</{prefix}_{name}>" for name, value in values.items())

    text = '<MSResponse xmlns="http://www.ncbi.nlm.nih.gov"><MSResponse_hitsets>\n'
    for number, (first, group) in enumerate(spectra_of(hits)):
        body = ""
        for hit in group:
            proteins = (tags("MSPepHit", accession="BL_ORD_ID:1", defline=f"{name} a kinase") for name in hit.proteins)
            oxidation = f"<MSModHit>{tags('MSModHit', site=2, modtype='<MSMod>1</MSMod>')}</MSModHit>"
            fields = tags(
                "MSHits",
                evalue=hit.evalue,
                charge=hit.charge,
                pephits="".join(f"<MSPepHit>{protein}</MSPepHit>" for protein in proteins),
                pepstring=hit.sequence,
                mass=hit.observed * 1000,
                mods=oxidation * hit.oxidized,
                theomass=round(hit.mass * 1000),
            )
            body += f"<MSHits>{fields}</MSHits>\n"
        ids = tags("MSHitSet_ids", E=first.title)
        text += f"<MSHitSet>{tags('MSHitSet', number=number, hits=body, ids=ids)}</MSHitSet>"
    return text + "</MSResponse_hitsets><MSResponse_scale>1000</MSResponse_scale></MSResponse>\n"


def mascot_dat(hits, decoy_section=False):
    sections = {
        "parameters": "FILE=a.mgf\nCLE=Trypsin\n",
        "masses": f"N_term=1.007825\ndelta1={OXIDATION},Oxidation (M)\nFixedMod1={CAM},CAM\nFixedModResidues1=C\n",
        "summary": "",
        "peptides": "",
    }
    queries = {}
    for number, (first, group) in enumerate(spectra_of(hits), 1):
        sections["summary"] += f"qmass{number}={first.observed}\nqexp{number}=500.1,{first.charge}+\n"
        sections["summary"] += f"qmatch{number}=1000\nqplughole{number}={number % 2 * 21.5}\n"
        queries[f"query{number}"] = f"title={first.title.replace('.', '%2e')}\nrtinseconds={first.scan * 6}\n"
        for hit in group:
            codes = f"000{int(hit.oxidized)}".ljust(len(hit.sequence) + 2, "0")
            proteins = ",".join(f'"{protein}":0:5:15:1' for protein in hit.proteins)
            key = f"q{number}_p{hit.rank}"
            sections["peptides"] += (
                f"{key}=0,{hit.mass:.5f},0.1,5,{hit.sequence},9,{codes},{hit.score},00,0,0;{proteins}\n"
            )
            sections["peptides"] += f"{key}_terms=K,A\n"
    if decoy_section:
        sections |= {"decoy_summary": sections["summary"], "decoy_peptides": sections["peptides"]}
    text = "MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=xyz\n\n"
    for name, body in (sections | queries).items():
        text += f'--xyz\nContent-Type: application/x-Mascot; name="{name}"\n\n{body}'
    return text + "--xyz--\n"


def sqt(hits):
    text = "H\tSQTGenerator\tSEQUEST\nH\tPrecursorMasses\tMONO\nH\tStaticMod\tC=160.0307\nH\tDiffMod\tM*=+16.0\n"
    for first, group in spectra_of(hits):
        text += f"S\t{first.scan}\t{first.scan}\t{first.charge}\t0\thost\t{first.observed + PROTON}\t9\t1\t500\n"
        for hit in group:
            text += f"M\t{hit.rank}\t1\t{hit.mass + PROTON}\t0.0\t{hit.score}\t90\t5\t12\tK.{hit.spelled('M*')}.A\tU\n"
            text += "".join(f"L\t{protein}\n" for protein in hit.proteins)
    return text


def sequest_out(hits):
    text = ""
    for first, group in spectra_of(hits):
        text += f"""
 {first.title}.out
 SEQUEST v.28 (rev. 13), (c) 1998-2007
 (M+H)+ mass = {first.observed + PROTON:.5f} ~ 2.5000 (+{first.charge}), fragment tol = 0.5, MONO/MONO
 (M# +15.99490) C=160.03068  Enzyme:Trypsin(KR) (2)

  #   Rank/Sp   Id#   (M+H)+   deltCn   XCorr   Sp   Ions  Reference   Peptide
 ---  -------   ---   ------   ------   -----   --   ----  ---------   -------
"""
        for hit in group:
            text += f"  {hit.rank}.   {hit.rank} / 14   7 {hit.mass + PROTON:.5f}  0.0000  {hit.score}  90.0  5/ 12  "
            text += f"{hit.proteins[0]}   +{len(hit.proteins) - 1}  K.{hit.spelled('M#')}.A\n"
            text += "".join(f"                 8  {protein} a kinase\n" for protein in hit.proteins[1:])
        text += "\n"
    return text


def pin(hits, run="a"):
    return delimited(
        [
            {
                "SpecId": f"{run}_{hit.scan}_{hit.charge}_{hit.rank}",
                "Label": -1 if hit.decoy else 1,
                "ScanNr": hit.scan,
                "ExpMass": f"{hit.observed + PROTON:.5f}",
                "CalcMass": f"{hit.mass + PROTON:.5f}",
                "lnExpect": f"{math.log(hit.evalue):.6f}",
                "Xcorr": hit.score,
                "PepLen": len(hit.sequence),
                "Peptide": f"K.{hit.spelled('M[15.9949]')}.A",
                "Proteins": "\t".join(hit.proteins),
            }
            for hit in hits
        ]
    )


def _table(columns, delimiter="\t"):
    return lambda hits: delimited([columns(hit) for hit in hits], delimiter)


def _comet_mods(hit):
    return ",".join(f"{at}_{'S' if residue == 'C' else 'V'}_{delta}" for at, residue, delta in hit.mods)


def _fragger_mods(hit):
    return ", ".join(f"{at}{residue}({delta})" for at, residue, delta in hit.mods)


def _sage(hit):
    return {
        "psm_id": hit.scan * 10 + hit.rank,
        "peptide": hit.spelled("M[+15.9949]", "C[+57.021465]"),
        "proteins": ";".join(hit.proteins),
        "filename": "a.mzML",
        "scannr": f"scan={hit.scan}",
        "rank": hit.rank,
        "label": -1 if hit.decoy else 1,
        "expmass": hit.observed,
        "calcmass": hit.mass,
        "charge": hit.charge,
        "peptide_len": len(hit.sequence),
        "hyperscore": hit.score,
        "delta_next": 0.5,
        "rt": hit.scan / 10,
        "spectrum_q": 0.1,
    }


def sage_parquet(hits):
    frame = pl.DataFrame([_sage(hit) for hit in hits]).with_columns(is_decoy=pl.col("label") < 0).drop("label")
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


WRITERS = {
    "pepxml": pepxml,
    "xtandem": xtandem,
    "mzid": mzid,
    "idxml": idxml,
    "omssa_omx": omssa_omx,
    "mascot_dat": mascot_dat,
    "sqt": sqt,
    "sequest_out": sequest_out,
    "pin": pin,
    "sage": _table(_sage),
    "sage.parquet": sage_parquet,
    "percolator": _table(
        lambda hit: {
            "SpecId": f"a_{hit.scan}_{hit.charge}_{hit.rank}",
            "Label": not hit.decoy,
            "ScanNr": hit.scan,
            "ExpMass": hit.observed + PROTON,
            "CalcMass": hit.mass + PROTON,
            "Peptide": f"K.{hit.spelled('M[16]')}.A",
            "mokapot score": hit.score,
            "mokapot q-value": 0.1,
            "Proteins": '"' + "\t".join(hit.proteins) + '"',
        }
    ),
    "comet_txt": lambda hits: (
        "CometVersion 2024.01\ta\n"
        + _table(
            lambda hit: {
                "scan": hit.scan,
                "num": hit.rank,
                "charge": hit.charge,
                "exp_neutral_mass": hit.observed,
                "calc_neutral_mass": hit.mass,
                "e-value": hit.evalue,
                "xcorr": hit.score,
                "plain_peptide": hit.sequence,
                "modified_peptide": f"K.{hit.spelled('M[15.9949]')}.A",
                "protein": ",".join(hit.proteins),
                "modifications": _comet_mods(hit) + "\t",
            }
        )(hits)
    ),
    "crux_txt": _table(
        lambda hit: {
            "scan": hit.scan,
            "charge": hit.charge,
            "spectrum neutral mass": hit.observed,
            "peptide mass": hit.mass,
            "xcorr score": hit.score,
            "xcorr rank": hit.rank,
            "sequence": hit.spelled("M[15.99]"),
            "modifications": _comet_mods(hit),
            "protein id": '"' + ",".join(f"{protein}(17)" for protein in hit.proteins) + '"',
            "target/decoy": "decoy" if hit.decoy else "target",
        }
    ),
    "msfragger_tsv": _table(
        lambda hit: {
            "scannum": hit.scan,
            "precursor_neutral_mass": hit.observed,
            "retention_time": hit.scan / 10,
            "charge": hit.charge,
            "hit_rank": hit.rank,
            "peptide": hit.sequence,
            "protein": f"{hit.proteins[0]} a kinase; putative",
            "calc_neutral_pep_mass": hit.mass,
            "modification_info": _fragger_mods(hit),
            "hyperscore": hit.score,
            "expectscore": hit.evalue,
            "alternative_proteins": "@@".join(hit.proteins[1:]),
        }
    ),
    "fragpipe_psm": _table(
        lambda hit: {
            "Spectrum": hit.title,
            "Peptide": hit.sequence,
            "Charge": hit.charge,
            "Retention": hit.scan * 6,
            "Observed Mass": hit.observed,
            "Calculated Peptide Mass": hit.mass,
            "Probability": hit.score,
            "Assigned Modifications": _fragger_mods(hit),
            "Protein": hit.proteins[0],
            "Mapped Proteins": ", ".join(hit.proteins[1:]),
        }
    ),
    "msgf_tsv": lambda hits: delimited(
        [
            {
                "#SpecFile": "a.mgf",
                "SpecID": f"index={hit.scan // 3}",
                "ScanNum": hit.scan,
                "Precursor": hit.mz(hit.observed),
                "Charge": hit.charge,
                "Peptide": f"K.{hit.spelled('M+15.995', 'C+57.021')}.A",
                "Protein": f"{protein}(pre=K,post=A)",
                "SpecEValue": hit.evalue,
            }
            for hit in hits
            for protein in hit.proteins
        ]
    ),
    "maxquant": _table(
        lambda hit: {
            "Raw file": "a",
            "Scan number": hit.scan,
            "Modified sequence": f"_{hit.spelled('M(Oxidation (M))')}_",
            "Proteins": ";".join(hit.proteins),
            "Charge": hit.charge,
            "Mass": hit.mass,
            "Mass error [ppm]": (hit.observed / hit.mass - 1) * 1e6,
            "Retention time": hit.scan / 10,
            "Score": hit.score,
            "Reverse": "+" * hit.decoy,
        }
    ),
    "omssa_csv": _table(
        lambda hit: {
            "Spectrum number": hit.scan // 3,
            " Filename/id": hit.title,
            " Peptide": hit.spelled("m"),
            " E-value": hit.evalue,
            " Mass": hit.observed,
            " Accession": "BL_ORD_ID:1",
            " Defline": f'"{hit.proteins[0]} a kinase, putative"',
            " Mods": "oxidation of M:3" * hit.oxidized,
            " Charge": hit.charge,
            " Theo Mass": round(hit.mass, 3),
        },
        ",",
    ),
    "table": _table(
        lambda hit: {
            "scan": hit.scan,
            "charge": hit.charge,
            "peptide": hit.spelled("M[UNIMOD:35]", "C[Carbamidomethyl]"),
            "proteins": ";".join(hit.proteins),
            "precursor_mz": hit.mz(hit.observed),
            "evalue": hit.evalue,
        },
        ",",
    ),
}


def content(name, hits):
    written = WRITERS[name](hits)
    return written if isinstance(written, bytes) else written.encode()
