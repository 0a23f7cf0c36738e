#!/usr/bin/env nextflow

include { PEPSTRATA } from './subworkflows/pepstrata/main'
include { stageable } from './subworkflows/pepstrata/files'
include { requireImage ; writeCondaEnvironment } from './subworkflows/launch/software'
include { READ_SAMPLESHEET ; inputFile ; inputFiles } from './subworkflows/launch/inputs'
include { checkedInputs ; outputFolder ; writeResults } from './subworkflows/launch/outputs'
include { checkedParameters ; helpText ; readSchema } from './subworkflows/launch/parameters'

workflow {
    def schema = readSchema(projectDir)
    if (params.help.toString() != 'false') {
        println(helpText(schema))
        return null
    }
    // Nextflow's own -stub leaves a 'true' among the arguments.
    def stray = args.find { word -> word != 'true' }
    if (stray) {
        error("Unexpected argument ${stray}. List search results in a samplesheet, and put patterns in quotes.")
    }
    def given = checkedParameters(params, schema, workflow.commandLine)
    requireImage(workflow.containerEngine, given.container, workflow.container)
    stageable(workflow.workDir)
    if (workflow.session.condaConfig.isEnabled()) {
        writeCondaEnvironment(projectDir, workflow.workDir.resolve('conda'))
    }

    def sheet = inputFile('input', given.input)
    def fasta = inputFile('fasta', given.fasta)
    def options = given.findAll { name, _value -> !(name in ['input', 'outdir', 'fasta', 'container', 'help']) }
    options.sdrf = inputFile('sdrf', given.sdrf)
    options.impurities = inputFile('impurities', given.impurities)
    options.spectra = inputFiles('spectra', given.spectra)
    def outdir = outputFolder(given.outdir, workflow.stubRun)

    def others = [sheet, fasta, options.sdrf, options.impurities, options.spectra]
    def ch_inputs = checkedInputs(READ_SAMPLESHEET(sheet, fasta, options), others, outdir)
    PEPSTRATA(ch_inputs.flatMap { inputs -> inputs.rows }, fasta, options)

    def results = PEPSTRATA.out.counts.join(PEPSTRATA.out.tables).join(PEPSTRATA.out.report).join(PEPSTRATA.out.exports)
    writeResults(results, channel.topic('versions'), ch_inputs, outdir)
}
