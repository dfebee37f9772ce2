"""The container's health check: exits 0 if the server on $PORT answers."""

import os
from http.client import HTTPConnection

if __name__ == "__main__":
    connection = HTTPConnection("127.0.0.1", int(os.environ.get("PORT") or 5006), timeout=4)
    connection.request("GET", "/liveness")
    raise SystemExit(connection.getresponse().status != 200)
