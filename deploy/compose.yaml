# A master and three workers. Start them with deploy/up.
x-freshet: &freshet
  image: ${FRESHET_IMAGE:-freshet:local}
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Time for a running job to take a checkpoint.
  stop_grace_period: 30s

x-healthcheck: &healthcheck
  interval: 2s
  timeout: 5s
  retries: 5
  start_period: 30s

services:
  credentials:
    <<: *freshet
    command: [credentials, /credentials]
    network_mode: none
    volumes:
      - credentials:/credentials

  master:
    <<: *freshet
    command: [master]
    restart: unless-stopped
    environment:
      FRESHET_LISTEN: ":7070"
      FRESHET_HTTP: ":7071"
      FRESHET_HTTP_HOST: master
      FRESHET_CREDENTIALS: /credentials
    ports:
      - "127.0.0.1:${FRESHET_PORT:-7070}:7070"
      - "127.0.0.1:${FRESHET_PAGE_PORT:-7071}:7071"
    volumes:
      - credentials:/credentials:ro
      - state:/state
    healthcheck:
      <<: *healthcheck
      test: [CMD, /freshet, health, "127.0.0.1:7070"]
    depends_on:
      credentials:
        condition: service_completed_successfully

  worker:
    <<: *freshet
    command: [worker]
    restart: unless-stopped
    deploy:
      replicas: 3
    mem_limit: ${FRESHET_WORKER_MEMORY:-4g}
    environment:
      FRESHET_MASTER: master:7070
      FRESHET_LISTEN: ":7071"
      FRESHET_HTTP: ":7072"
      FRESHET_HTTP_HOST: worker
      FRESHET_CREDENTIALS: /credentials
    volumes:
      - credentials:/credentials:ro
    healthcheck:
      <<: *healthcheck
      test: [CMD, /freshet, health, "127.0.0.1:7071"]
    depends_on:
      master:
        condition: service_healthy

volumes:
  credentials:
  state:
