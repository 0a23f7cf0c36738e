"""The literature that the methods paragraph cites."""

from typing import NamedTuple


class Reference(NamedTuple):
    authors: str
    title: str
    source: str
    doi: str = ""


REFERENCES = {
    "target-decoy": Reference(
        "Elias JE, Gygi SP",
        "Target-decoy search strategy for increased confidence in large-scale protein identifications by mass "
        "spectrometry",
        "Nat Methods 2007;4:207-214",
        "10.1038/nmeth1019",
    ),
    "plus-one": Reference(
        "Levitsky LI, Ivanov MV, Lobas AA, Gorshkov MV",
        "Unbiased false discovery rate estimation for shotgun proteomics based on the target-decoy approach",
        "J Proteome Res 2017;16:393-397",
        "10.1021/acs.jproteome.6b00144",
    ),
    "semi-supervised": Reference(
        "Käll L, Canterbury JD, Weston J, Noble WS, MacCoss MJ",
        "Semi-supervised learning for peptide identification from shotgun proteomics datasets",
        "Nat Methods 2007;4:923-925",
        "10.1038/nmeth1113",
    ),
    "lightgbm": Reference(
        "Ke G, Meng Q, Finley T, et al",
        "LightGBM: a highly efficient gradient boosting decision tree",
        "Adv Neural Inf Process Syst 2017;30:3146-3154",
    ),
    "group-walk": Reference(
        "Freestone J, et al",
        "Group-walk: a rigorous approach to group-wise false discovery rate analysis by target-decoy competition",
        "Bioinformatics 2022",
        "10.1093/bioinformatics/btac471",
    ),
    "picked": Reference(
        "The M, Samaras P, Kuster B, Wilhelm M",
        "Reanalysis of ProteomicsDB using an accurate, sensitive, and scalable false discovery rate estimation "
        "approach for protein groups",
        "Mol Cell Proteomics 2022;21:100437",
        "10.1016/j.mcpro.2022.100437",
    ),
    "entrapment": Reference(
        "Wen B, Freestone J, Riffle M, MacCoss MJ, Noble WS, Keich U",
        "Assessment of false discovery rate control in tandem mass spectrometry analysis using entrapment",
        "Nat Methods 2025;22:1454-1463",
        "10.1038/s41592-025-02719-x",
    ),
    "decoy-residues": Reference(
        "Ramsbottom KA, Prakash A, Riverol YP, et al",
        "Method for independent estimation of the false localization rate for phosphoproteomics",
        "J Proteome Res 2022;21:1603-1615",
        "10.1021/acs.jproteome.1c00827",
    ),
    "ionquant": Reference(
        "Yu F, Haynes SE, Nesvizhskii AI",
        "IonQuant enables accurate and sensitive label-free quantification with FDR-controlled match-between-runs",
        "Mol Cell Proteomics 2021;20:100077",
        "10.1016/j.mcpro.2021.100077",
    ),
    "maxlfq": Reference(
        "Cox J, Hein MY, Luber CA, Paron I, Nagaraj N, Mann M",
        "Accurate proteome-wide label-free quantification by delayed normalization and maximal peptide ratio "
        "extraction, termed MaxLFQ",
        "Mol Cell Proteomics 2014;13:2513-2526",
        "10.1074/mcp.M113.031591",
    ),
    "reference-scaling": Reference(
        "Plubell DL, Wilmarth PA, Zhao Y, et al",
        "Extended multiplexing of tandem mass tags (TMT) labeling reveals age and high fat diet specific proteome "
        "changes in mouse epididymal adipose tissue",
        "Mol Cell Proteomics 2017;16:873-890",
        "10.1074/mcp.M116.065524",
    ),
    "buildsummary": Reference(
        "Sheng Q, Dai J, Wu Y, Tang H, Zeng R",
        "BuildSummary: using a group-based approach to improve the sensitivity of peptide/protein identification in "
        "shotgun proteomics",
        "J Proteome Res 2012",
        "10.1021/pr200194p",
    ),
    "idpicker": Reference(
        "Ma ZQ, Dasari S, Chambers MC, et al",
        "IDPicker 2.0: improved protein assembly with high discrimination peptide identification filtering",
        "J Proteome Res 2009;8:3872-3881",
        "10.1021/pr900360j",
    ),
    "sfoer": Reference(
        "Jiang X, Jiang X, Han G, Ye M, Zou H",
        "Optimization of filtering criterion for SEQUEST database searching to improve proteome coverage in shotgun "
        "proteomics",
        "BMC Bioinformatics 2007;8:323",
        "10.1186/1471-2105-8-323",
    ),
    "proteininferencer": Reference(
        "Zhang Y, Xu T, Shan B, et al",
        "ProteinInferencer: confident protein identification and multiple experiment comparison for large scale "
        "proteomics projects",
        "J Proteomics 2015;129:25-32",
        "10.1016/j.jprot.2015.07.006",
    ),
    "local-fdr": Reference(
        "Sennels L, Bukowski-Wills JC, Rappsilber J",
        "Improved results in proteomics by use of local and peptide-class specific false discovery rates",
        "BMC Bioinformatics 2009;10:179",
        "10.1186/1471-2105-10-179",
    ),
}


class Citations:
    """Numbers references in the order in which they are first cited."""

    def __init__(self) -> None:
        self.cited: list[Reference] = []

    def __call__(self, key: str) -> str:
        reference = REFERENCES[key]
        if reference not in self.cited:
            self.cited.append(reference)
        return f"[{self.cited.index(reference) + 1}]"
