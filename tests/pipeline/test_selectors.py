"""A config's selectors for the processes of the first release. test_inclusion.py launches the pipeline with some."""


def arguments(text):
    return {"ext": {"args": text}}


SCOPES = {
    "both steps": {
        "withName:PEPSTRATA_QVALUE": arguments("--class-fdr"),
        "withName:.*:PEPSTRATA_COMBINE_ENGINES": arguments("--combine union") | {"cpus": 8},
    },
    "others": {"withName:FASTQC": arguments("--quiet"), "withLabel:process_single": {"cpus": 1}, "cpus": 2},
}


def harness_jobs(folder):
    return {name: {"selectors": scope} for name, scope in SCOPES.items()}


def test_the_options_of_combining_go_to_the_task_that_reads_them(harness):
    scope = harness.outcomes["both steps"]
    assert scope["withName:.*:PEPSTRATA_COMBINE_ENGINES"] == {"ext": {}, "cpus": 8}
    assert scope["withName:(.*:PEPSTRATA_QVALUE)"] == arguments("--combine union --class-fdr")


def test_other_selectors_are_left_alone(harness):
    assert harness.outcomes["others"] == SCOPES["others"]
