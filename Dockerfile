# docker build -t nparse .                                  for a CPU
# docker build -t nparse --build-arg DEVICE=cuda .          for NVIDIA GPUs
FROM python:3.11-slim
ARG DEVICE=cpu

ENV VIRTUAL_ENV=/opt/venv PATH=/opt/venv/bin:$PATH PIP_NO_CACHE_DIR=1 UV_NO_CACHE=1
WORKDIR /opt/nparse
RUN python -m venv "$VIRTUAL_ENV"

# torch has a layer of its own, which a change of the code leaves alone.
# pip's default build of it is for CUDA; uv knows where the much smaller one for a CPU is.
COPY constraints.txt ./
RUN case "$DEVICE" in \
        cpu) pip install uv \
            && uv pip install --no-deps --torch-backend=cpu -c constraints.txt torch \
            && pip uninstall -y uv ;; \
        cuda) pip install -c constraints.txt torch ;; \
        *) echo "DEVICE must be cpu or cuda, not $DEVICE." >&2; exit 1 ;; \
    esac

COPY pyproject.toml README.md LICENSE ./
COPY configs configs
COPY nparse nparse
RUN pip install -c constraints.txt '.[joblib]'

# With --user, the container's user has no name and no home.
ENV USER=nparse NPARSE_CACHE=/data/.cache/nparse
WORKDIR /data
ENTRYPOINT ["nparse"]
CMD ["--help"]
