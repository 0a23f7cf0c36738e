// Sites and intensities: tasks for each run, which get only that run's spectra.

include { PEPSTRATA_LIST_RUNS } from '../../modules/list_runs/main'
include { PEPSTRATA_ANNOTATE } from '../../modules/annotate/main'
include { batchesToAnnotate } from './batches'

workflow ANNOTATION {
    take:
    ch_combined // channel with one [meta, the table of PSMs], or empty
    ch_spectra  // value channel with the list of all spectrum files
    impurities  // the vendor's table, or []
    flags       // those of `annotate`
    limits      // of a batch

    main:
    PEPSTRATA_LIST_RUNS(ch_combined, ch_spectra.map { paths -> paths.collect { path -> path.name }.unique() })
    ch_batches = ch_combined
        .join(PEPSTRATA_LIST_RUNS.out.listing)
        .combine(ch_spectra.map { paths -> [paths] })
        .flatMap { _meta, combined, listing, spectra -> batchesToAnnotate(combined, listing, spectra, limits) }

    PEPSTRATA_ANNOTATE(ch_batches, impurities, flags)
    measured = PEPSTRATA_ANNOTATE.out.measured.flatMap { _meta, paths -> paths }.toSortedList { path -> path.name }

    emit:
    measured // value channel with the list of all measurements
}
