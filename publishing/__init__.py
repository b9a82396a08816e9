"""Put a snapshot into service.

Each part imports only those listed above it:

    store/           where published snapshots are kept, with a pointer to the current one
    compare/         which records differ between two snapshots
    replay/          which answers differ between two snapshots
    gate/            whether those differences are small enough to publish
    publication.py   run the gate, then publish or refuse (`lvf publish`)
    reload/          build from a source and publish (`lvf reload`); the only part that loads GDAL
"""
