// From a map of options to the flags of each command. `names` are the options that the command takes.
// This file includes nothing: the strict parser of 25.04 cannot load such a file from two places.

// nf-schema gives [] for an empty cell. A plain test for truth would also lose 0 and false.
def isSet(value) {
    return value != null && value != [] && value != ''
}

// The flags of one command, for those of its options that are set: the method supplies the rest.
// Tasks get these and not the map, because -resume compares a map's values but not its keys.
def flagsFor(names, options) {
    return names
        .findAll { name -> isSet(options[name]) }
        .collect { name ->
            def value = options[name]
            def spelled = name.replace('_', '-')
            value instanceof Boolean
                ? (value ? '--' : '--no-') + spelled
                : '--' + spelled + '=' + [value].flatten().join(',')
        }
}

// A file's own run and engine win over the options.
def parseFlags(names, options, meta) {
    def own = meta.subMap('run', 'engine').findAll { _name, value -> isSet(value) }
    def spectra = isSet(meta.spectra) ? [spectra: file(meta.spectra, glob: false).name] : [:]
    def cells = ((meta.columns ?: [:]) + spectra)
        .findAll { _column, value -> isSet(value) }
        .collect { column, value -> "--annotate=${column}=${value}".toString() }
    return flagsFor(names, options + own) + cells.sort()
}

// As Settings.for_whole_job: only the learned scorer can put a lower rank first.
def withDefaultRanks(options, ranks) {
    def isLearned = ([options.scorer, options.method].find { name -> isSet(name) } ?: 'learned') == 'learned'
    return isLearned && !isSet(options.max_rank) ? options + [max_rank: ranks] : options
}

def refuseUnknownOptions(names, options) {
    def unknown = options.keySet() - names - ['sdrf', 'spectra', 'batch_files', 'batch_mb', 'batch_hits']
    if (unknown) {
        error("PEPSTRATA has no option ${unknown.join(', ')}. Use the names of `pepstrata run --help`, with _ for -.")
    }
}
