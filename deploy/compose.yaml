# A small cluster on one machine: PostgreSQL, Redis, two API processes and three nodes.
# docs/control-plane.md has the steps. Passwords and tokens come from .env, beside this file.
name: millrace

x-millrace: &millrace
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

x-api: &api
  <<: *millrace
  command: [api]
  environment:
    MILLRACE_DATABASE: postgres://millrace@postgres:5432/millrace
    PGPASSWORD: ${DATABASE_PASSWORD:?Set it in .env}
    MILLRACE_REDIS: redis://redis:6379
    MILLRACE_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?Set it in .env}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://localhost:8086/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 5s
    start_period: 30s

x-node: &node
  <<: *millrace
  command: [media]
  ulimits:
    nofile: 262144

x-node-environment: &node-environment
  MILLRACE_API: http://api1:8086,http://api2:8086
  MILLRACE_WORKERS: ${WORKERS:-1}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: millrace
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Set it in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, millrace]
      interval: 2s
      start_period: 30s

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that must outlast it.
    command: [redis-server, --save, '']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

  api1:
    <<: *api
    ports: ['127.0.0.1:8086:8086']
    volumes: [api1:/var/lib/millrace]

  api2:
    <<: *api
    ports: ['127.0.0.1:8087:8086']
    volumes: [api2:/var/lib/millrace]

  node1:
    <<: *node
    environment:
      <<: *node-environment
      MILLRACE_TOKEN: ${NODE1_TOKEN:-}
      MILLRACE_NODE_ADDRESS: node1:1935
      MILLRACE_PUBLIC_ADDRESS: ${PUBLIC_HOST:-localhost}:1935
    ports: ['1935:1935']
    volumes: [node1:/var/lib/millrace]

  node2:
    <<: *node
    environment:
      <<: *node-environment
      MILLRACE_TOKEN: ${NODE2_TOKEN:-}
      MILLRACE_NODE_ADDRESS: node2:1935
      MILLRACE_PUBLIC_ADDRESS: ${PUBLIC_HOST:-localhost}:1936
    ports: ['1936:1935']
    volumes: [node2:/var/lib/millrace]

  node3:
    <<: *node
    environment:
      <<: *node-environment
      MILLRACE_TOKEN: ${NODE3_TOKEN:-}
      MILLRACE_NODE_ADDRESS: node3:1935
      MILLRACE_PUBLIC_ADDRESS: ${PUBLIC_HOST:-localhost}:1937
    ports: ['1937:1935']
    volumes: [node3:/var/lib/millrace]

volumes:
  postgres:
  api1:
  api2:
  node1:
  node2:
  node3:
