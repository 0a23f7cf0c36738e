#!/usr/bin/env bash
# Print the path of a Nextflow launcher: the one on PATH, or else one put together from Maven artifacts in .tools/.
set -euo pipefail

if command -v nextflow; then
    exit
fi

version=25.04.0          # the oldest that the pipeline supports
helpers_version=25.04.4  # nf-commons and nf-httpfs; not every mirror has them at the version above
scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=$(dirname "$scripts")/.tools
home=$tools/nextflow-$version

if [[ ! -d $home/lib ]]; then
    if ! command -v java >/dev/null || ! command -v mvn >/dev/null; then
        echo "The pipeline's tests need Nextflow $version or later. Put nextflow on PATH, or install Java 17 and" \
            "Maven (Debian: apt-get install default-jre-headless maven) and run this again." >&2
        exit 1
    fi
    mkdir -p "$tools"
    build=$(mktemp -d "$tools/build.XXXXXX")
    trap 'rm -rf "$build"' EXIT
    # lib-trace is not on Maven Central; only reporting to a web service uses it.
    cat >"$build/pom.xml" <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>nextflow-runtime</artifactId><version>0</version>
  <dependencies>
    <dependency>
      <groupId>io.nextflow</groupId><artifactId>nextflow</artifactId><version>$version</version>
      <exclusions><exclusion><groupId>io.seqera</groupId><artifactId>lib-trace</artifactId></exclusion></exclusions>
    </dependency>
    <dependency>
      <groupId>io.nextflow</groupId><artifactId>nf-commons</artifactId><version>$helpers_version</version>
    </dependency>
    <dependency>
      <groupId>io.nextflow</groupId><artifactId>nf-httpfs</artifactId><version>$helpers_version</version>
    </dependency>
  </dependencies>
</project>
POM
    mvn -B -q -f "$build/pom.xml" org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies \
        -DincludeScope=runtime -DoutputDirectory="$build/home/lib" >&2
    # A parallel first call may have got there first.
    [[ -d $home/lib ]] || mv "$build/home" "$home"
fi

if [[ ! -f $home/ready ]]; then
    cat >"$home/nextflow.$$" <<'LAUNCHER'
#!/usr/bin/env bash
home=$(dirname "$0")
opens=()
for package in java.{lang,io,nio,net,util,util.concurrent.locks,util.concurrent.atomic,util.regex,nio.file.spi} \
    sun.nio.{ch,fs} sun.net.www.protocol.{http,https,ftp,file} jdk.internal.misc; do
    opens+=("--add-opens=java.base/$package=ALL-UNNAMED")
done
export NXF_OFFLINE=${NXF_OFFLINE:-true} NXF_PLUGINS_DEFAULT=${NXF_PLUGINS_DEFAULT:-false}
export NXF_DISABLE_CHECK_LATEST=true NXF_CLI="nextflow $*"
exec java "${opens[@]}" -Dfile.encoding=UTF-8 -XX:+TieredCompilation -XX:TieredStopAtLevel=1 -XX:+UseSerialGC \
    "${CLASS_ARCHIVE:--XX:SharedArchiveFile=$home/classes.jsa}" -Xlog:disable -cp "$home/lib/*" nextflow.cli.Launcher "$@"
LAUNCHER
    chmod +x "$home/nextflow.$$"
    mv "$home/nextflow.$$" "$home/nextflow"
    # An archive of the classes that a run loads saves each later one a third of its start. Java does without it too.
    trial=$(mktemp -d "$home/trial.XXXXXX")
    cat >"$trial/main.nf" <<'PIPELINE'
process TOUCH {
    input:
    val name
    output:
    path name
    script:
    "touch ${name}"
}
workflow { TOUCH(channel.of('a', 'b').map { name -> name * 2 }).collect().view() }
PIPELINE
    echo "process.cpus = 1" >"$trial/nextflow.config"
    if (cd "$trial" && CLASS_ARCHIVE=-XX:ArchiveClassesAtExit=classes.jsa NXF_HOME=$trial \
        "$home/nextflow" run main.nf -with-trace >/dev/null && [[ -f classes.jsa ]]); then
        mv -f "$trial/classes.jsa" "$home"
    fi
    rm -rf "$trial"
    touch "$home/ready"
fi
echo "$home/nextflow"
