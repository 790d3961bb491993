# A weighbridge at a quarry: it records lorries, and bills their owners.
x-small: &small
  resources:
    reservations: { cpus: '0.25', memory: 128m }

services:
  gate:
    image: quarry/gate:${RELEASE:-1.4}
    environment:
      TICKETS_URL: http://tickets:8080
    ports: ['80:8080']
    deploy:
      <<: *small
      placement:
        constraints: [node.labels.place == gatehouse]
  tickets:
    image: quarry/tickets:${RELEASE:-1.4}
    environment:
      DATABASE_URL: postgres://tickets:${DB_PASSWORD:-}@ledger/tickets
    deploy:
      resources:
        reservations: { cpus: '1.5', memory: 1g }
  ledger:
    image: postgres:17
    deploy:
      resources:
        limits: { cpus: '3', memory: 4g }
