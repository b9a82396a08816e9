"""The service as a plain WSGI application, set up by the same LVF_* variables as `lvf serve`.

LVF_SNAPSHOT=/var/lib/lvf/store gunicorn lvf.wsgi:app
"""

from lvf.commands.serve_options import read_serve_options_from_environment
from service.plain_wsgi import PlainWsgiApp

app = PlainWsgiApp(*read_serve_options_from_environment())
