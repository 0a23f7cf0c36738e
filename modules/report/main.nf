process PEPSTRATA_REPORT {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    // An image that the user set as process.container comes first.
    container "${(workflow.container instanceof Map ? workflow.container['default'] : workflow.container) ?: (
        workflow.containerEngine in ['singularity', 'apptainer'] && !task.ext.singularity_pull_docker_container ?
        'https://depot.galaxyproject.org/singularity/pepstrata:0.1.0--pyhdfd78af_0' :
        'quay.io/biocontainers/pepstrata:0.1.0--pyhdfd78af_0')}"

    input:
    tuple val(meta), path(tables, arity: '1..*', stageAs: 'input/*')
    path fasta, stageAs: 'fasta/*'
    path spectra, stageAs: 'spectra??/*'
    val flags

    output:
    tuple val(meta), path('*.report/report.html'), emit: report
    tuple val(meta), path('*.report/*.parquet', arity: '0..*'), emit: peaks
    tuple val(meta), path('*.log'), emit: printed
    tuple val("${task.process}"), val('pepstrata'), eval("pepstrata --version | sed 's/pepstrata //'"), topic: versions, emit: versions_pepstrata

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    set -o pipefail
    pepstrata report \\
        input \\
        --output ${quote("${prefix}.report/report.html")} \\
        ${fasta ? '--fasta ' + quote(fasta) : ''} \\
        ${quote([spectra].flatten().collect { path -> "--spectra=${path.toString()}" })} \\
        --store-spectra ${quote("${prefix}.report/spectra.parquet")} \\
        --lenient \\
        --threads ${task.cpus} \\
        ${quote(flags)} \\
        ${args} \\
        2>&1 | tee -- ${quote("${prefix}.log")} >&2
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir -- ${quote("${prefix}.report")}
    touch -- ${quote("${prefix}.report/report.html")} ${quote("${prefix}.log")}
    """
}

// Words as shell text, so that a user's text stays text. Line breaks are spelled out: Nextflow re-indents scripts.
def quote(words) {
    return [words]
        .flatten()
        .collect { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
        .collect { word -> word.replace('\n', "'\$'\\n''").replace('\r', "'\$'\\r''") }
        .join(' ')
}
