# Set COUNTY to the folder that holds lvf.toml.
#   COUNTY=/srv/gis docker compose run --rm reload    # run this first, and then every night
#   COUNTY=/srv/gis docker compose up -d
services:
  lvf:
    build: ..
    image: civic-lvf
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["store:/store:ro"]
    read_only: true
    tmpfs: [/tmp]
    restart: unless-stopped
    stop_grace_period: 40s

  reload:
    build: ..
    image: civic-lvf
    profiles: [reload]
    command: [reload, /county, /store]
    volumes: ["store:/store", "${COUNTY:?set COUNTY to the folder that holds lvf.toml}:/county:ro"]

volumes:
  store:
