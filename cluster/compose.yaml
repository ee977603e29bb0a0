# docker compose -f cluster/compose.yaml up --build --detach --scale worker=3
# docker compose -f cluster/compose.yaml run --rm client solve /projects/paper.json --scheduler tcp://scheduler:8786
#
# The scheduler is reachable only on the Compose network, so there is no TLS. The dashboard is on the host's loopback.
x-image: &image
  build: {context: .., dockerfile: cluster/Dockerfile}

services:
  scheduler:
    <<: *image
    command: dask scheduler --host scheduler --dashboard-address :8787
    ports: ["127.0.0.1:8787:8787"]
  worker:
    <<: *image
    command: dask worker tcp://scheduler:8786 --nthreads 2 --memory-limit 4GB --no-dashboard
    depends_on: [scheduler]
  client:
    <<: *image
    entrypoint: stochnpv
    profiles: [client]
    volumes: ["${PROJECTS:-../examples}:/projects:ro"]
