// Written by scripts/generate_pipeline.py. Do not edit.

// The options that each command takes.
def commandOptions() {
    return [
        'parse': [
            'decoy', 'max_rank', 'format', 'engine', 'run', 'score', 'score_direction', 'columns',
        ],
        'partition': [
            'method', 'seed', 'enzyme', 'gene', 'chimeric', 'shared_peptides', 'class_by', 'max_charge_class',
            'contaminant', 'min_length', 'max_length', 'min_score', 'min_delta_cn', 'max_evalue', 'precursor_ppm',
            'max_isotope', 'drop_contaminants',
        ],
        'spectra': [
            'method', 'seed', 'scorer', 'decoy_ratio', 'spectrum_features',
        ],
        'score': [
            'method', 'fdr', 'seed', 'scorer', 'fdr_formula', 'decoy_ratio', 'subscores', 'tuning', 'tune_every_class',
            'quantiles', 'generations', 'genetic_algorithm',
        ],
        'qvalue': [
            'method', 'fdr', 'seed', 'fdr_formula', 'decoy_ratio', 'class_fdr',
        ],
        'combine-engines': [
            'method', 'fdr', 'seed', 'fdr_formula', 'decoy_ratio', 'class_fdr', 'combine', 'protein_support',
            'separate_charges',
        ],
        'annotate': [
            'method', 'seed', 'localize', 'quantify', 'match_between_runs', 'label', 'impurities',
        ],
        'assemble': [
            'method', 'fdr', 'peptide_fdr', 'protein_fdr', 'seed', 'gene', 'fdr_formula', 'decoy_ratio', 'class_fdr',
            'inference', 'filter_level', 'small_lists', 'contaminant', 'min_peptides', 'min_spectra', 'merged_fdr',
            'keep_subsumable', 'min_additional_peptides', 'psms_follow_proteins', 'item_fdr', 'list_subsets',
            'peptide_cut', 'neighbours', 'score_window', 'razor_peptides',
        ],
        'filter-one-hit': [
            'method', 'protein_fdr', 'seed', 'fdr_formula', 'decoy_ratio', 'one_hit_fdr', 'one_hit_min_class',
            'one_hit_min_psms',
        ],
        'finish': [
            'method', 'seed', 'localize', 'site_fdr', 'quantify', 'match_between_runs', 'label', 'transfer_fdr',
            'min_purity', 'reference_channel', 'normalize',
        ],
        'report': [
            'entrapment', 'entrapment_ratio',
        ],
        'samplesheet': [
            'enzyme', 'gene', 'decoy', 'format', 'engine', 'run', 'score', 'columns', 'class_by', 'contaminant',
            'min_length', 'max_length', 'min_score', 'min_delta_cn', 'max_evalue', 'precursor_ppm', 'max_isotope',
            'impurities', 'reference_channel', 'subscores', 'export', 'entrapment', 'entrapment_ratio',
        ],
    ]
}

// The ranks that are parsed for the learned scorer.
def learnedRanks() {
    return 5
}

// The options whose value is a comma-separated list.
def listedOptions() {
    return [
        'columns', 'class_by', 'min_length', 'max_length', 'min_score', 'min_delta_cn', 'max_evalue', 'precursor_ppm',
        'max_isotope', 'subscores', 'export',
    ]
}

// The tables that every job writes.
def tableFiles() {
    return [
        'psms.tsv', 'psms.parquet', 'peptides.tsv', 'peptides.parquet', 'proteins.tsv', 'proteins.parquet', 'genes.tsv',
        'genes.parquet',
    ]
}

// What `pepstrata report` and `pepstrata export` may add to a folder of results.
def addedFiles() {
    return [
        'report.html', 'pepstrata.mzid', 'pepstrata.mzTab', 'pepstrata.flashlfq.tsv', 'pepstrata.msstats.csv',
        'pepstrata.ssl', 'pepstrata.library.tsv', 'pepstrata.msp', 'pepstrata.pin', 'pepstrata.xlsx',
        'pepstrata_summary_mqc.json', 'pepstrata_runs_mqc.json', 'pepstrata_yield_mqc.json',
        'pepstrata_charges_mqc.json',
    ]
}
