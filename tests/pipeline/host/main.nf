// Someone else's pipeline, with pepstrata in a folder of its own. The parameters are this pipeline's.

include { PEPSTRATA } from './vendor/pepstrata/subworkflows/pepstrata/main'
include { PEPSTRATA_PARSE as LONE_PARSE } from './parse/main'

workflow {
    // Empty cells are [], as nf-schema gives them.
    ch_searches = channel
        .of('BSA1.pep.xml.gz', 'BSA1.t.xml.gz', 'BSA2.pep.xml.gz')
        .map { name ->
            def meta = [id: "patient's run", single_end: true, run: [], engine: [], columns: [sample: 'a', dose: []]]
            meta.spectra = name.startsWith('BSA1') ? file("${params.data}/BSA1.mgf.gz") : []
            [meta, file("${params.data}/${name}")]
        }
    ch_fasta = channel.fromPath("${params.data}/db.fasta.gz").map { fasta -> [[id: 'database'], fasta] }
    options = [class_by: ['charge', 'sample'], protein_fdr: 0.02, max_evalue: 100, chimeric: true]

    PEPSTRATA(ch_searches, ch_fasta, options + [batch_files: 1, batch_hits: 1])

    PEPSTRATA.out.tables
        .mix(PEPSTRATA.out.report, PEPSTRATA.out.multiqc)
        .flatMap { _meta, paths -> [paths].flatten() }
        .subscribe { path -> path.copyTo(launchDir.resolve('kept').resolve(path.name)) }

    // A module that was copied without the others.
    searches = files("${params.data}/BSA1.*.xml.gz")
    LONE_PARSE(channel.of([[id: "it's"], searches, ['--run=a b']], [[id: 'skipped'], searches[0], []]), [])
}
