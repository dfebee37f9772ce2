# docker compose -f docs/hosting/compose.yaml up --build
services:
  app:
    build: ../..
    command: [relaxwave, serve, --address, 0.0.0.0, --no-browser, --prefix, relaxwave]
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
