process PEPSTRATA_LIST_RUNS {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    // An image that the user set as process.container comes first.
    container "${(workflow.container instanceof Map ? workflow.container['default'] : workflow.container) ?: (
        workflow.containerEngine in ['singularity', 'apptainer'] && !task.ext.singularity_pull_docker_container ?
        'https://depot.galaxyproject.org/singularity/pepstrata:0.1.0--pyhdfd78af_0' :
        'quay.io/biocontainers/pepstrata:0.1.0--pyhdfd78af_0')}"

    input:
    tuple val(meta), path(combined, stageAs: 'input/*')
    val names

    output:
    tuple val(meta), path('*.runs.json'), emit: listing
    tuple val("${task.process}"), val('pepstrata'), eval("pepstrata --version | sed 's/pepstrata //'"), topic: versions, emit: versions_pepstrata

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    pepstrata list-spectra \\
        ${quote(combined)} \\
        --by-run \\
        ${quote(names.collect { name -> '--name=' + name })} \\
        --output ${quote("${prefix}.runs.json")} \\
        ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    printf '%s\\n' ${quote(groovy.json.JsonOutput.toJson([stub: names]))} > ${quote("${prefix}.runs.json")}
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
