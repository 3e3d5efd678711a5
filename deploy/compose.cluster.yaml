# Two nodes behind nginx. Put the site file in deploy/config/, readable by user 10001, and
# certificate.pem and key.pem in deploy/tls/.
x-node: &node
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  environment:
    FAIRAMP_API_TOKEN: ${FAIRAMP_API_TOKEN:?set an administrator's token}
    FAIRAMP_DATABASE: postgresql://fairamp:${POSTGRES_PASSWORD:?set one of letters and digits}@postgres/fairamp
    FAIRAMP_REDIS: redis://:${REDIS_PASSWORD:?set one of letters and digits}@redis
    # Only nginx can reach the nodes, so its word on a client's address and scheme is taken.
    FORWARDED_ALLOW_IPS: "*"
  volumes:
    - ./config:/etc/fairamp:ro
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    nofile: 65536

services:
  # nginx looks a node's name up only at its start, so a node that is replaced keeps its address.
  node1:
    <<: *node
    networks:
      default:
        ipv4_address: ${FAIRAMP_NETWORK:-172.29.86}.11
  node2:
    <<: *node
    networks:
      default:
        ipv4_address: ${FAIRAMP_NETWORK:-172.29.86}.12

  nginx:
    image: nginx:1.28
    restart: unless-stopped
    ports:
      - "443:443"
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./tls:/etc/fairamp/tls:ro
    depends_on: [node1, node2]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: fairamp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - records:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, fairamp]
      interval: 3s

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that must outlive it.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD}"]

networks:
  default:
    ipam:
      config:
        # If this network is in use at your site, set FAIRAMP_NETWORK to three other numbers.
        - subnet: ${FAIRAMP_NETWORK:-172.29.86}.0/24
          ip_range: ${FAIRAMP_NETWORK:-172.29.86}.128/25

volumes:
  records:
