"""Ask two snapshots the same questions, and list how their answers differ.

A probe is one question, such as a site's address or a point in a zone. The steps are:

    probe_sets, snapshot_probes   list every probe of a snapshot
    stratified_sample             choose which to run, if there are too many
    probe_runner                  run one probe on both snapshots
    answer_differences            name the ways in which the two answers differ
    snapshot_replay               do all of that, and return a `ReplayResult`
"""
