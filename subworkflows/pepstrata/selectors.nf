// A config names processes, and pepstrata 0.1.0 cut the work into other ones. Its selectors keep their effect.
// Nextflow reads `scope`, the config's process scope, when a process is called, so it can be changed until then.

def keepReleasedSelectors(scope) {
    // The options of both steps are now read when the consensus is trained.
    moveArguments(scope, ['PEPSTRATA_COMBINE_ENGINES'], 'PEPSTRATA_QVALUE')
}

// The keys of the selectors that match one of these processes, by its own name or by its workflows' too.
def selectorsOf(scope, names) {
    def spellings = names.collectMany { name -> [name, "PEPSTRATA:${name}", "HOST:PEPSTRATA:${name}"] }
    return scope.keySet().findAll { key -> key.startsWith('withName:') && spellings.any { name -> name ==~ key.drop(9).trim() } }
}

// Add the ext.args of the `former` processes to those of `process`. Of two selectors, Nextflow would keep only one's.
def moveArguments(scope, former, process) {
    def withArguments = scope.findAll { _key, settings -> settings instanceof Map && settings.get('ext')?.get('args') }
    def kept = selectorsOf(withArguments, [process])
    def moved = selectorsOf(withArguments, former) - kept
    if (moved) {
        def parts = moved.collect { key -> scope[key].ext.remove('args') } + kept.collect { key -> scope[key].ext.args }
        if (parts.size() > 1 && parts.any { part -> part instanceof Closure }) {
            error("${process} now takes the options of ${former.join(' and ')}. Give all their ext.args to it.")
        }
        // A selector of the full name comes last in Nextflow's order.
        scope["withName:(.*:${process})".toString()] = [ext: [args: parts.size() > 1 ? parts.join(' ') : parts[0]]]
    }
}
