// How tasks get pepstrata: from the user's image, or from a conda environment.

// Without an image, Nextflow would silently run the tasks on the host.
def requireImage(engine, parameter, configured) {
    // Nextflow gives a map of the selectors that set an image. That of conf/base.config only passes the user's on.
    def images = configured instanceof Map
        ? configured.findAll { selector, _image -> selector != 'withLabel:process_.*' }
        : configured
    if (engine && !parameter && !images) {
        error("Give ${engine} an image with --container. docs/nextflow.md says how to build it.")
    }
}

def packageSources(checkout) {
    def paths = ['pyproject.toml', 'requirements.txt', 'README.md', 'LICENSE'].collect { name -> checkout.resolve(name) }
    checkout.resolve('src/pepstrata').eachFileRecurse { path ->
        if (path.isFile() && path.parent.name != '__pycache__') {
            paths.add(path)
        }
    }
    return paths.collectEntries { path -> [checkout.relativize(path).toString(), path.bytes] }.sort()
}

// Write `folder`/pepstrata.yml, which conf/base.config gives to every task: this checkout, installed by pip.
//
// Nextflow names an environment after the text of its file, and pip writes into the folder that it builds. So the
// sources are copied to a folder in the work folder that is named after their content, and the file points there.
def writeCondaEnvironment(checkout, folder) {
    def sources = packageSources(checkout)
    def checksum = sources.collect { name, bytes -> name + bytes.md5() }.join('\n').md5()
    def copy = folder.resolve("pepstrata-${checksum}")
    sources.each { name, bytes ->
        copy.resolve(name).parent.mkdirs()
        copy.resolve(name).bytes = bytes
    }
    def template = checkout.resolve('containers/environment.yml').text
    // As a URI, a path with spaces is one word to pip.
    def text = template.substring(template.indexOf('channels:')).replace('../', copy.toUri().toString())
    folder.resolve('pepstrata.yml').text = text
}
