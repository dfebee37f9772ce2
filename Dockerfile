ARG BASE=python:3.11-slim
FROM ${BASE}

ENV PATH=/opt/relaxwave/bin:$PATH PORT=5006 PYTHONUNBUFFERED=1
# The arrays are small, so threads in BLAS only spin. The command sees to that; a script does not.
ENV OPENBLAS_NUM_THREADS=1

COPY pyproject.toml constraints.txt README.md /tmp/source/
COPY docs/differences.md /tmp/source/docs/
COPY solver /tmp/source/solver
COPY app /tmp/source/app
RUN python -m venv /opt/relaxwave \
    && pip install --no-cache-dir -c /tmp/source/constraints.txt /tmp/source \
    && rm -r /tmp/source \
    && useradd --create-home --uid 10001 relaxwave

USER 10001
WORKDIR /home/relaxwave
EXPOSE 5006
HEALTHCHECK --interval=15s --timeout=5s --start-period=40s CMD ["python", "-m", "app.health"]
CMD ["relaxwave", "serve", "--address", "0.0.0.0", "--no-browser"]
