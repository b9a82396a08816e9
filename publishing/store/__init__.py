"""Keep published snapshots in a folder, on a web server or in S3, with an atomic pointer to the current one.

    current.json       the pointer, which also lists the snapshots that are kept
    snapshots/ID.lvf   never changed in place
    publications.log   a line of JSON for each publication, refusal and rollback
    refusal.json       the last refusal, for the services to report

A snapshot is complete and on disk before the pointer names it, and is removed only after the pointer no
longer does. So a writer can be killed at any moment and leave the store usable.

`store_history` defines those files. `store_reader` and `store_writer` reach them through a storage backend.
"""
