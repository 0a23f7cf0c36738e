// The whole chain. It reads no params and needs no config, so any pipeline can include it.

include { PEPSTRATA_PARSE } from '../../modules/parse/main'
include { PEPSTRATA_PARTITION } from '../../modules/partition/main'
include { PEPSTRATA_TRAIN } from '../../modules/train/main'
include { PEPSTRATA_GROUP_RUNS } from '../../modules/group_runs/main'
include { PEPSTRATA_SCORE } from '../../modules/score/main'
include { PEPSTRATA_MATCH_ENGINES } from '../../modules/match_engines/main'
include { PEPSTRATA_TRAIN_CONSENSUS as PEPSTRATA_QVALUE } from '../../modules/train_consensus/main'
include { PEPSTRATA_CHOOSE_PSMS } from '../../modules/choose_psms/main'
include { PEPSTRATA_MERGE_PSMS as PEPSTRATA_COMBINE_ENGINES } from '../../modules/merge_psms/main'
include { PEPSTRATA_ASSEMBLE } from '../../modules/assemble/main'
include { PEPSTRATA_FILTER_ONE_HIT } from '../../modules/filter_one_hit/main'
include { PEPSTRATA_REPORT } from '../../modules/report/main'
include { PEPSTRATA_EXPORT } from '../../modules/export/main'
include { keepReleasedSelectors } from './selectors'
include { ANNOTATION } from './annotation'
include { RESCORING } from './rescoring'
include { commandOptions ; learnedRanks } from './declared'
include { batchesOfRuns ; batchLimits ; batchMeta ; inBatches } from './batches'
include { allSearches ; allSpectra ; fileList ; gathered ; isPlainValue ; sharedFasta } from './files'
include { flagsFor ; parseFlags ; refuseUnknownOptions ; withDefaultRanks } from './flags'

workflow PEPSTRATA {
    take:
    ch_searches // channel of [meta, file]; meta may have id, run, engine, spectra, a map of samplesheet columns, and warnings
    fasta       // a file, a channel with one, or []
    options     // a map of `pepstrata run`'s options, such as [method: 'buildsummary', protein_fdr: 0.05], or [:]

    main:
    keepReleasedSelectors(workflow.session.config.process ?: [:])
    takes = commandOptions()
    refuseUnknownOptions(takes.values().flatten(), options)
    ch_fasta = sharedFasta(isPlainValue(fasta) ? channel.value([fasta]) : fasta)
    limits = batchLimits(options)
    ch_rows = allSearches(ch_searches)
    ch_spectra = allSpectra(options.spectra, ch_rows)
    parsing = withDefaultRanks(options, learnedRanks())
    ch_files = ch_rows
        .flatMap { rows -> inBatches(rows.collect { meta, search -> [meta: meta, paths: [search]] }, limits) }
        .map { batch ->
            def names = batch.collect { row -> row.meta.id ?: row.paths[0].name }
            def flags = batch.collect { row -> parseFlags(takes['parse'], parsing, row.meta) }
            [batchMeta(names), batch.collect { row -> row.paths[0] }, flags]
        }
    ch_last_flags = ch_searches
        .flatMap { meta, _search -> meta.warnings ?: [] }
        .unique()
        .toList()
        .map { texts -> flagsFor(takes['filter-one-hit'], options) + texts.collect { text -> '--warning=' + text } }
    formats = [options.export ?: [], 'multiqc'].flatten().join(',').tokenize(', ').unique().sort()

    PEPSTRATA_PARSE(ch_files, fileList(options.sdrf))
    PEPSTRATA_PARTITION(PEPSTRATA_PARSE.out.parsed, ch_fasta, flagsFor(takes['partition'], options))

    // With spectra, every table goes through RESCORING; without, none does.
    ch_tables = PEPSTRATA_PARTITION.out.partitioned
        .combine(ch_spectra.map { paths -> !paths.isEmpty() && options.spectrum_features.toString() != 'false' })
        .branch { meta, paths, is_rescored ->
            rescored: is_rescored
            return [meta, paths]
            plain: true
            return [meta, paths]
        }
    RESCORING(gathered(ch_tables.rescored), ch_spectra, flagsFor(takes['spectra'], options), limits)
    ch_hits = gathered(ch_tables.plain.mix(RESCORING.out.features))

    PEPSTRATA_TRAIN(ch_hits, flagsFor(takes['score'], options))
    PEPSTRATA_GROUP_RUNS(ch_hits, ['--hits=' + limits.hits])
    ch_batches = ch_hits
        .join(PEPSTRATA_GROUP_RUNS.out.batches)
        .flatMap { _meta, paths, listing -> batchesOfRuns(paths, listing) }
    PEPSTRATA_SCORE(ch_batches, PEPSTRATA_TRAIN.out.model.map { _meta, model -> model })

    PEPSTRATA_MATCH_ENGINES(PEPSTRATA_SCORE.out.scored.filter { meta, _table -> meta.engines > 1 })
    ch_scored = PEPSTRATA_SCORE.out.scored.filter { meta, _table -> meta.engines == 1 }.mix(PEPSTRATA_MATCH_ENGINES.out.matched)
    PEPSTRATA_QVALUE(gathered(ch_scored), flagsFor((takes['qvalue'] + takes['combine-engines']).unique(), options))
    ch_consensus = PEPSTRATA_QVALUE.out.model.map { _meta, model -> model }
    PEPSTRATA_CHOOSE_PSMS(ch_scored, ch_consensus)
    PEPSTRATA_COMBINE_ENGINES(gathered(PEPSTRATA_CHOOSE_PSMS.out.chosen), ch_consensus)
    ch_combined = PEPSTRATA_COMBINE_ENGINES.out.combined

    // Without spectra there is nothing to measure, unless the search results hold intensities.
    is_quantified = [options.quantify, options.match_between_runs].any { given -> given.toString() == 'true' }
    ch_to_measure = ch_combined
        .combine(ch_spectra.map { paths -> is_quantified || (!paths.isEmpty() && options.localize.toString() != 'false') })
        .filter { _meta, _table, is_measured -> is_measured }
        .map { meta, table, _is_measured -> [meta, table] }
    ANNOTATION(ch_to_measure, ch_spectra, fileList(options.impurities), flagsFor(takes['annotate'] - 'impurities', options), limits)
    ch_stored = ch_combined
        .combine(ANNOTATION.out.measured.map { paths -> [paths] })
        .map { meta, table, measured -> [meta, [table] + measured] }

    PEPSTRATA_ASSEMBLE(ch_stored, ch_fasta, flagsFor((takes['assemble'] + takes['annotate'] + takes['finish']).unique() - 'impurities', options))
    PEPSTRATA_FILTER_ONE_HIT(PEPSTRATA_ASSEMBLE.out.assembled, ch_last_flags)

    ch_finished = PEPSTRATA_FILTER_ONE_HIT.out.tables
    PEPSTRATA_REPORT(ch_finished, ch_fasta, ch_spectra, flagsFor(takes['report'], options))
    // MultiQC's files alone need no spectra, which are costly to stage.
    ch_exported = ch_finished
        .combine(ch_spectra.map { paths -> [formats == ['multiqc'] ? [] : paths] })
        .map { meta, paths, spectra -> [meta, paths + spectra] }
    PEPSTRATA_EXPORT(ch_exported, ch_fasta, formats)
    PEPSTRATA_REPORT.out.printed
        .mix(PEPSTRATA_EXPORT.out.printed)
        .flatMap { _meta, printed -> printed.getText('UTF-8').findAll('(?m)(?<=^Warning: ).*') }
        .subscribe { warning -> log.warn(warning) }

    tables = ch_finished.join(PEPSTRATA_REPORT.out.peaks).map { meta, paths, peaks -> [meta, paths + peaks] }
    counts = PEPSTRATA_FILTER_ONE_HIT.out.counts.map { meta, printed ->
        [meta, printed.getText('UTF-8').replaceAll('\\s*Tables: .*\\s*$', '')]
    }
    report = PEPSTRATA_REPORT.out.report
    exports = PEPSTRATA_EXPORT.out.exports
    multiqc = exports.map { meta, paths -> [meta, paths.findAll { path -> path.name.contains('_mqc.') }] }

    emit:
    tables  // [meta, [psms, peptides and proteins as Parquet and TSV, summary.json, further tables, what `refilter` needs]]
    counts  // [meta, the closing table as text]
    report  // [meta, report.html]
    exports // [meta, [the files of options.export and of multiqc]]
    multiqc // [meta, [custom content for MultiQC]]
}
