# docker compose -f docs/hosting/compose.yaml up --build
services:
  app:
    build: ../..
    # The replicas share one machine's cores here, so each takes one.
    command: [relaxwave, serve, --address, 0.0.0.0, --no-browser, --prefix, relaxwave, --processes, "1"]
    restart: unless-stopped
    deploy:
      replicas: ${REPLICAS:-2}
  proxy:
    image: nginx:stable-alpine
    restart: unless-stopped
    ports: ["8080:80"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on:
      app:
        condition: service_healthy
