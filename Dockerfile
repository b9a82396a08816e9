# BASE may be any Debian-based image that has Python 3.11 or later and venv.
ARG BASE=python:3.11-slim

FROM $BASE AS build
# The compiler is for gunicorn's fast HTTP parser, which has no wheel on some platforms.
# hadolint ignore=DL3008,DL3009
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev python3-dev
WORKDIR /src
COPY . .
RUN python -m venv /opt/lvf && /opt/lvf/bin/pip install --no-cache-dir -c constraints.txt '.[fast]'

FROM $BASE
COPY --from=build /opt/lvf /opt/lvf
RUN useradd --uid 10001 --no-create-home lvf && install -d -o lvf /store
USER 10001
ENV PATH=/opt/lvf/bin:$PATH LVF_BIND=0.0.0.0:8080
EXPOSE 8080
# This check uses plain HTTP. Replace it if the service uses TLS.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "-c", "import os, urllib.request as r; r.urlopen('http://127.0.0.1:%s/readyz' % os.environ['LVF_BIND'].rpartition(':')[2])"]
ENTRYPOINT ["lvf"]
CMD ["serve", "/store"]
