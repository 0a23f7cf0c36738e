process PEPSTRATA_ANNOTATE {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    // An image that the user set as process.container comes first.
    container "${(workflow.container instanceof Map ? workflow.container['default'] : workflow.container) ?: (
        workflow.containerEngine in ['singularity', 'apptainer'] && !task.ext.singularity_pull_docker_container ?
        'https://depot.galaxyproject.org/singularity/pepstrata:0.1.0--pyhdfd78af_0' :
        'quay.io/biocontainers/pepstrata:0.1.0--pyhdfd78af_0')}"

    input:
    tuple val(meta), path(combined, stageAs: 'input/*'), val(runs), path(spectra, stageAs: 'spectra??/*')
    path impurities, stageAs: 'lot/*'
    val flags

    output:
    tuple val(meta), path('*.measured/*.parquet', arity: '0..*'), emit: measured
    tuple val("${task.process}"), val('pepstrata'), eval("pepstrata --version | sed 's/pepstrata //'"), topic: versions, emit: versions_pepstrata

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    pepstrata annotate \\
        ${quote(combined)} \\
        ${quote(runs.collect { run -> '--run=' + run })} \\
        ${quote([spectra].flatten().collect { path -> "--spectra=${path.toString()}" })} \\
        ${quote([impurities].flatten().collect { path -> "--impurities=${path.toString()}" })} \\
        --outdir ${quote("${prefix}.measured")} \\
        --threads ${task.cpus} \\
        ${quote(flags)} \\
        ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir -- ${quote("${prefix}.measured")}
    touch -- ${quote("${prefix}.measured/1.placements.parquet")}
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
