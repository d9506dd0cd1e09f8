# Both images must be Debian 12, whose Open MPI and HDF5 the program links.
ARG BUILD_IMAGE=rust:1.100-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev pkg-config libclang-dev libhdf5-openmpi-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY Cargo.toml Cargo.lock ./
COPY cases cases
COPY kernels kernels
COPY src src
RUN cargo build --release --locked \
    && install --strip target/release/asedf-mpi /usr/local/bin/ \
    && rm -rf target

FROM ${RUNTIME_IMAGE}
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openmpi-bin libhdf5-openmpi-103-1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 asedf \
    && install --directory --owner asedf --group asedf /data
COPY --from=build /usr/local/bin/asedf-mpi /usr/local/bin/
COPY cases /usr/share/asedf-mpi/cases
COPY LICENSE-* NOTICE /usr/share/asedf-mpi/
# Docker forbids the system call behind Open MPI's single-copy transfers, which then warn at every message.
ENV OMPI_MCA_btl_vader_single_copy_mechanism=none
USER asedf
WORKDIR /data
CMD ["asedf-mpi", "--help"]
