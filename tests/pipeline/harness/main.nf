// Calls the pipeline's functions on many cases in one launch, and writes what each gave.

include { requireImage ; writeCondaEnvironment } from '../../../subworkflows/launch/software'
include { listedSearches } from '../../../subworkflows/launch/inputs'
include { outputFolder ; replaceFiles } from '../../../subworkflows/launch/outputs'
include { checkedParameters ; readSchema } from '../../../subworkflows/launch/parameters'
include { batchLimits ; inBatches } from '../../../subworkflows/pepstrata/batches'
include { commandOptions ; learnedRanks } from '../../../subworkflows/pepstrata/declared'
include { flagsFor ; parseFlags ; withDefaultRanks } from '../../../subworkflows/pepstrata/flags'
include { keepReleasedSelectors } from '../../../subworkflows/pepstrata/selectors'

def paths(names) {
    return names.collect { name -> launchDir.resolve(name) }
}

// The settings that `nextflow config -flat` prints, but for closures.
def flatConfig(profile, syntax) {
    def root = projectDir.resolve('../../..')
    nextflow.SysEnv.push(System.getenv() + [NXF_SYNTAX_PARSER: syntax])
    def parser = nextflow.config.ConfigParserFactory.create()
    nextflow.SysEnv.pop()
    def config = parser.setProfiles(profile.tokenize(',')).setBinding([projectDir: root]).parse(root.resolve('nextflow.config'))
    return config.flatten().findAll { _name, value -> !(value instanceof Closure) }.collectEntries { name, value -> [name, value.toString()] }
}

def outcome(job, schema) {
    if (job.profile) {
        return flatConfig(job.profile, job.syntax)
    }
    if (job.selectors) {
        keepReleasedSelectors(job.selectors)
        return job.selectors
    }
    if (job.engine) {
        requireImage(job.engine, job.parameter, job.configured)
        return [:]
    }
    if (job.stub) {
        outputFolder(launchDir.resolve(job.stub).toString(), true)
        return [:]
    }
    if (job.entries) {
        def searches = listedSearches(launchDir.resolve('study/sheet.csv'), job)
        return [files: searches.collect { _meta, path -> path.toString() }]
    }
    if (job.meta) {
        return [flags: parseFlags(commandOptions()['parse'], job.options, job.meta)]
    }
    if (job.ranks) {
        return job.ranks.collect { options -> withDefaultRanks(options, learnedRanks()).max_rank }
    }
    if (job.batch) {
        def batches = inBatches(paths(job.batch).collect { path -> [paths: [path]] }, batchLimits(job.options))
        return [batches: batches.collect { batch -> batch.collect { item -> launchDir.relativize(item.paths[0]).toString() } }]
    }
    if (job.publish) {
        replaceFiles(paths(job.publish), '', launchDir.resolve(job.folder), paths(job.inputs))
        return [:]
    }
    if (job.checkout) {
        writeCondaEnvironment(launchDir.resolve(job.checkout), launchDir.resolve('my work'))
        return [text: launchDir.resolve('my work/pepstrata.yml').text]
    }
    if (job.statuses) {
        def strategy = workflow.session.config.process.errorStrategy
        return [retried: job.statuses.findAll { status -> strategy.cloneWith([task: [exitStatus: status]]).call() == 'retry' }]
    }
    def options = checkedParameters(job.given, schema, job.typed)
    return [flags: commandOptions().collectEntries { command, names -> [command, flagsFor(names, options)] }]
}

def firstMessage(exception) {
    return exception.message ?: firstMessage(exception.cause)
}

def outcomeOrError(job, schema) {
    try {
        return outcome(job, schema)
    }
    catch (Exception refusal) {
        return [error: firstMessage(refusal)]
    }
}

workflow {
    def schema = readSchema(projectDir.resolve('../../..'))
    def jobs = new groovy.json.JsonSlurper().parseText(launchDir.resolve('jobs.json').text)
    def outcomes = jobs.collectEntries { tests, named ->
        [tests, named.collectEntries { name, job -> [name, outcomeOrError(job, schema)] }]
    }
    launchDir.resolve('outcomes.json').text = groovy.json.JsonOutput.toJson(outcomes)
}
