// Which files share a task. A task for each small file would spend most of its time starting.

// The options of the pipeline alone, with their defaults.
def batchLimits(options) {
    def limits = [batch_files: 32, batch_mb: 256, batch_hits: 1000000].collectEntries { name, usual ->
        def text = (options[name] in [null, []] ? usual : options[name]).toString()
        if (!text.isLong() || text.toLong() < 1) {
            error("${name} takes a whole number of at least 1, not '${text}'.")
        }
        [name, text.toLong()]
    }
    return [files: limits.batch_files, bytes: limits.batch_mb * 1000000, hits: limits.batch_hits]
}

// Items in batches. Each item is a map whose `paths` are the files that make it costly.
//
// Batches follow from hashes of the files' names, not from their order. So an added file changes only the batch that
// it falls in, and -resume keeps the others.
def inBatches(items, limits) {
    def weighed = items.collect { item ->
        def name = item.paths.collect { path -> path.name }.join('/')
        def place = item.paths.collect { path -> path.toUriString() }.join(' ')
        // The low bits are used first. The place only parts files of one name.
        def hash = new BigInteger(place.md5().take(8) + name.md5().take(8), 16)
        def bytes = item.paths.sum(0) { path -> path.exists() ? path.size() : 0 }
        [item: item, order: "${name} ${place}".toString(), hash: hash, bytes: bytes]
    }
    def parts = weighed.sort { entry -> entry.order }.split { entry -> entry.bytes > limits.bytes / 2 }
    def batches = parts[0].collect { large -> [large] } + (parts[1] ? halved(parts[1], 0, limits) : [])
    return batches.collect { batch -> batch.collect { entry -> entry.item } }
}

// Split by one bit of the hash after another until each part is within the limits. Even a small study is split twice,
// so that it uses several cores and an added file redoes about a quarter of it.
def halved(entries, bit, limits) {
    def fits = entries.size() <= limits.files && entries.sum { entry -> entry.bytes } <= limits.bytes
    if (entries.size() == 1 || (fits && bit >= 2) || bit == 64) {
        return [entries]
    }
    return entries.groupBy { entry -> entry.hash.testBit(bit) }.values().collectMany { half -> halved(half, bit + 1, limits) }
}

// A meta map for a batch. Its id is safe in job names, in Nextflow's task headers and in output patterns.
def batchMeta(names) {
    def first = names.first().toString().replaceAll('[^A-Za-z0-9._-]|^[.-]', '_').take(100)
    return [id: names.size() > 1 ? "${first}_and_${names.size() - 1}_more".toString() : first]
}

// [meta, tables] for each batch in the listing of GROUP_RUNS, which names the tables by their position.
def batchesOfRuns(tables, listing) {
    def batches = listing.splitCsv(sep: '\t', header: true).groupBy { row -> row.batch }
    return batches.collect { number, rows ->
        def meta = [id: 'batch' + number, engines: rows[0].engines.toInteger()]
        [meta, rows.collect { row -> tables[row.file.find('\\d+').toInteger() - 1] }]
    }
}

// [meta, tables, spectrum files] for each batch, from the names that LIST_SPECTRA gave for each table.
// Tables that need the same files stay together, so that the spectra of a run are read once for all its engines.
def batchesOfSpectra(tables, listing, spectra, limits) {
    def needs = new groovy.json.JsonSlurper().parseText(listing.text)
    def named = spectra.groupBy { path -> path.name }
    def groups = (0..<tables.size())
        .groupBy { position -> needs[position] }
        .collect { names, positions -> [tables: tables[positions], paths: names.collectMany { name -> named[name] }] }
    return inBatches(groups, limits).collect { batch ->
        def paths = batch.collectMany { group -> group.paths }.unique()
        [batchMeta(paths.collect { path -> path.name } ?: ['no_spectra']), batch.collectMany { group -> group.tables }, paths]
    }
}

// [meta, the table of PSMs, runs, spectrum files] for each batch, from the names that LIST_RUNS gave for each run.
def batchesToAnnotate(combined, listing, spectra, limits) {
    def named = spectra.groupBy { path -> path.name }
    def groups = new groovy.json.JsonSlurper()
        .parseText(listing.text)
        .groupBy { _run, names -> names }
        .collect { names, runs -> [runs: runs.keySet().toList(), paths: names.collectMany { name -> named[name] }] }
    return inBatches(groups, limits).collect { batch ->
        def runs = batch.collectMany { group -> group.runs }.sort()
        [batchMeta(runs), combined, runs, batch.collectMany { group -> group.paths }.unique()]
    }
}
